"""The thesis's agent: its zones and moves, and the controller that chooses among them.

Offsets are whole cells to the right of the agent and in front of it.
"""

import functools
from collections.abc import Collection
from typing import NamedTuple

from sidestep.common.errors import AssumptionError
from sidestep.synthesis.controller import Controller
from sidestep.synthesis.solver import read_specification, synthesise

# The cells of each zone that the agent senses. "a" is its own body. The others are front, left
# and right front, left and right turn, left far front, left behind, and front crossing.
ZONES = {
    "a": ((0, 0), (0, 1)),
    "f": ((0, 2), (0, 3)),
    "lf": ((-1, 1), (-1, 2)),
    "rf": ((1, 1), (1, 2)),
    "lt": ((-1, 1), (-2, 1)),
    "rt": ((1, 1), (2, 1)),
    "lff": ((-1, 3), (-1, 4)),
    "lb": ((-1, 0), (-1, -1)),
    "fc": (),
}
# DIRECTIONS and MOVES are in the order of their values in the specification.
DIRECTIONS = "left", "forward", "right"


class Move(NamedTuple):
    name: str
    right: int
    forward: int
    turn: int
    """Quarter turns to the left, after the displacement."""


MOVES = (
    Move("forward", 0, 2, 0),
    Move("turn right", 1, 1, -1),
    Move("turn left", -1, 1, 1),
    Move("shift right", 1, 1, 0),
    Move("shift left", -1, 1, 0),
    Move("halt", 0, 0, 0),
)
HALT = MOVES[-1]


class Decision(NamedTuple):
    move: Move
    breach: str | None = None
    """The assumption that these inputs broke, which made the controller restart."""
    is_synthesised: bool = True
    """False if no restart was legal, so that the agent halts."""


def direction(right: float, forward: float) -> str:
    if forward > abs(right):
        return "forward"
    return "left" if right <= 0 and right + forward <= 0 else "right"


def inputs(occupied: Collection[str], target: str) -> dict[str, int]:
    return {f"o{zone}": zone in occupied for zone in ZONES} | {"target": DIRECTIONS.index(target)}


@functools.cache
def _shipped() -> Controller:
    controller = synthesise(read_specification("zones"), audit=False).controller
    assert controller is not None
    return controller


class Agent:
    def __init__(self, controller: Controller | None = None) -> None:
        self._controller = (controller or _shipped()).copy()

    def decide(self, occupied: Collection[str], target: str) -> Decision:
        given, breach = inputs(occupied, target), None
        for _ in "go on", "restart":
            try:
                return Decision(MOVES[self._controller.step(given)["move"]], breach)
            except AssumptionError as error:
                breach = str(error)
                self.restart()
        return Decision(HALT, breach, is_synthesised=False)

    def restart(self) -> None:
        """For when the last move was not carried out, or the target has been moved."""
        self._controller.reset()
