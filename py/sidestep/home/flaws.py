"""Tells a map's owner where it may be wrong, and what to do about that."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from sidestep import _core

Kind = Literal["slip", "skid", "guess", "clash", "beyond"]
# Only this many of the worst places are named for each kind.
NAMED = 3
# A stretch that is shorter than this many metres is named by one end.
SHORT = 1.5

_WORDS: dict[Kind, str] = {
    "slip": "the odometry and the scans disagree on how far the robot went, {places}. The map "
    "follows the scans: look for doubled walls there, and check that the wheels grip",
    "skid": "the odometry and the scans disagree on how far the robot turned, {places}. The map "
    "follows the scans: look for doubled walls there, and check that the wheels grip",
    "guess": "the length of the map is only a guess {places}, where the scans could not show the "
    "robot's progress. Map it again with wheel odometry, or stand a few boxes along the walls",
    "clash": "a loop would not close, or much has moved, {places}: the walls that were seen there "
    "lie on open floor of the map. If they look doubled, map it again, and turn more slowly",
    "beyond": "what the robot saw {places} is left out, since a map is at most 400 m across. Map "
    "that part by itself",
}


class Flaw(NamedTuple):
    """A stretch of the robot's way along which its map may be wrong."""

    kind: Kind
    start: tuple[float, float]
    end: tuple[float, float]
    size: float
    """Metres for a slip or a guess, radians for a skid, and for a clash the share that clashes."""


def flaws_of(mapper: _core.Mapper) -> list[Flaw]:
    return list(map(Flaw._make, mapper.flaws()))


def warnings_of(flaws: Iterable[Flaw]) -> list[str]:
    """One warning for each kind of flaw that there is."""
    worst, warnings = sorted(flaws, key=lambda flaw: -flaw.size), []
    for kind, words in _WORDS.items():
        if places := [_where(flaw) for flaw in worst if flaw.kind == kind]:
            if len(places) > NAMED:
                places[NAMED:] = [f"elsewhere ({len(places)} places in all)"]
            warnings.append(words.format(places=", and ".join(places)))
    return warnings


def _where(flaw: Flaw) -> str:
    start, end = (f"({x:z.1f}, {y:z.1f})" for x, y in (flaw.start, flaw.end))
    where = f"near {start}" if math.dist(flaw.start, flaw.end) < SHORT else f"from {start} to {end}"
    sizes = {"slip": f"by {flaw.size:.1f} m ", "skid": f"by {math.degrees(flaw.size):.0f} degrees "}
    return sizes.get(flaw.kind, "") + where
