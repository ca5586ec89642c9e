"""Decides a table's units and direction: by the options, else its header, else as an RPLIDAR's."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sidestep.common.errors import InputError, warn
from sidestep.scans.record import option
from sidestep.settings.sections import Log

DEGREES = {"deg": 1.0, "rad": math.degrees(1)}
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
# A sample's angle can be a few degrees behind the last one's. A larger fall is a new turn.
JITTER = 30.0
COLUMNS_CURE = f"name the columns in order with {option('columns', 'angle,distance,...')}"
ANGLE_CURE = option("angle_unit", "|".join(DEGREES))
DISTANCE_CURE = option("distance_unit", "|".join(METRES))

_SPELLINGS = {
    "deg": r"deg(ree)?s?|grad(os)?",
    "rad": r"rad(ian)?(e?s)?",
    "mm": r"mm|millimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "in": r"in$|inch(es)?",
    "ft": r"ft|feet",
    "anticlockwise": r"ccw|(anti|counter) ?clockwise",
    "clockwise": r"cw|clockwise",
}


class Sample(NamedTuple):
    angle: float
    distance: float
    start: bool | None
    """Whether it is the first of a turn, if the file says."""


class Units(NamedTuple):
    """Each is empty if it is not stated."""

    angle_unit: str = ""
    distance_unit: str = ""
    direction: str = ""


RPLIDAR = Units("deg", "mm", "clockwise")


def stated_by(angle_name: str, distance_name: str, titles: str = "") -> Units:
    return Units(
        _mentioned(angle_name.replace("°", " deg "), *DEGREES),
        _mentioned(distance_name, *METRES),
        _mentioned(f"{angle_name} {titles}", "anticlockwise", "clockwise"),
    )


def _mentioned(text: str, *units: str) -> str:
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)).lower()
    return next((unit for unit in units if re.search(rf"\b({_SPELLINGS[unit]})\b", words)), "")


def settle(path: Path, stated: Units, log: Log, head: Sequence[Sample]) -> tuple[Units, int]:
    """The units, and whether the angles rise (1) or fall (-1), given the opening samples."""
    for key, unit in stated._asdict().items():
        if unit and (given := getattr(log, key)) not in (None, unit):
            warn(f"{path} says {unit}, but is read as {given} because of log.{key}")
    angle_unit = log.angle_unit or stated.angle_unit or RPLIDAR.angle_unit
    distance_unit = log.distance_unit or stated.distance_unit or RPLIDAR.distance_unit
    angles = [sample.angle * DEGREES[angle_unit] for sample in head]
    check_angle(path, max(angles, key=abs), angle_unit)
    doubted = not log.angle_unit and len(head) >= (30 if stated.angle_unit else 3)
    if doubted and angle_unit == "deg" and max(angles) - min(angles) <= math.tau + 0.1:
        raise InputError(
            f"{path}: the angles span under 7 degrees, so they may be radians or another column: "
            f"give {ANGLE_CURE}, or {COLUMNS_CURE}"
        )
    sense = _sense(path, angles)
    check_distances(path, head, distance_unit, stated, log)

    direction = log.direction or stated.direction
    usual = (angle_unit, distance_unit, sense) == ("deg", "mm", 1) and min(angles) > -JITTER
    if not direction and not usual:
        raise InputError(
            f"{path} is not in an RPLIDAR's millimetres and degrees that rise from 0 to 360, so "
            f"its angles could go either way: give {option('direction', 'clockwise|anticlockwise')}"
        )
    return Units(angle_unit, distance_unit, direction or RPLIDAR.direction), sense


def check_angle(path: Path, degrees: float, unit: str) -> None:
    # An RPLIDAR's angles can go past 360.
    if not -361 <= degrees < 512:
        raise InputError(
            f"{path}: {degrees / DEGREES[unit]:g} is not an angle in {unit}: mend the row, "
            f"give {ANGLE_CURE}, or {COLUMNS_CURE}"
        )


def check_distances(
    path: Path, samples: Sequence[Sample], unit: str, stated: Units, log: Log
) -> None:
    seen = sorted(one.distance * METRES[unit] for one in samples if 0 < one.distance < math.inf)
    if not seen:
        return
    if seen[len(seen) // 2] > 100:
        doubt = "most distances are over 100 m"
    elif not log.distance_unit and seen[-1] < 0.045:
        doubt = "every distance is under 45 mm"
    elif not (log.distance_unit or stated.distance_unit) and seen[len(seen) // 4] < 0.12:
        doubt = "a quarter of the distances are under 120 mm"
    else:
        return
    raise InputError(f"{path}: read as {unit}, {doubt}: give {DISTANCE_CURE}, or {COLUMNS_CURE}")


def _sense(path: Path, angles: Sequence[float]) -> int:
    steps = [math.remainder(after - before, 360) for before, after in itertools.pairwise(angles)]
    rises, falls = sum(0 < step < 180 for step in steps), sum(-180 < step < 0 for step in steps)
    if min(rises, falls) > (rises + falls) / 3:
        raise InputError(
            f"{path}: the angles do not go round in order: put the rows in the order measured, "
            f"or {COLUMNS_CURE}"
        )
    return 1 if rises >= falls else -1
