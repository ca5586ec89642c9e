"""Records what the robot touches, and says which bumpers that presses."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["tall", "low", "person"]

# A gap under this many metres is a touch.
TOUCHING = 0.001
# The bumper covers the front half, as three switches. Each gives only its own bearing.
SWITCHES, SWITCH_WIDTH = (-math.pi / 3, 0.0, math.pi / 3), math.pi / 3


class Neighbour(NamedTuple):
    """Something so close to the outline that a contact with it is not yet over."""

    kind: Kind
    number: int
    """Tells people apart."""
    gap: float
    bearing: float


@dataclass
class Contact:
    kind: Kind
    was_moving: bool
    """Whether the robot was, as the contact began."""
    began: float
    ended: float


class Contacts:
    def __init__(self) -> None:
        self.all: list[Contact] = []
        self._open: dict[tuple[Kind, int], Contact] = {}
        self._neighbours: list[Neighbour] = []

    def note(self, time: float, neighbours: list[Neighbour], is_moving: bool) -> None:
        """A contact lasts while the thing is a neighbour, so a scrape along a wall counts once."""
        before, self._open, self._neighbours = self._open, {}, neighbours
        for kind, number, gap, _ in neighbours:
            contact = self._open.get((kind, number)) or before.get((kind, number))
            if gap < TOUCHING:
                if contact is None:
                    self.all.append(contact := Contact(kind, is_moving, time, time))
                contact.ended = time
            if contact:
                self._open[kind, number] = contact

    def bumpers(self) -> tuple[float, ...]:
        touches = [each.bearing for each in self._neighbours if each.gap < TOUCHING]
        return tuple(
            switch
            for switch in SWITCHES
            if any(abs(bearing - switch) <= SWITCH_WIDTH / 2 for bearing in touches)
        )
