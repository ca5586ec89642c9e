"""Gathers a stream of samples into scans."""

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.scans import units
from sidestep.scans.record import MAX_BEAMS, Record, pack
from sidestep.scans.units import JITTER, Sample, Units
from sidestep.settings.sections import Log

# The units are checked on this many samples, which is enough for a turn of most scanners.
HEAD = 2000
# A file's first or last turn is whole if it falls short of the next by under this many degrees.
SHORTFALL = 10.0

Turn = list[Sample]


def records(
    path: Path, samples: Iterator[Sample], stated: Units, log: Log, trim: bool
) -> Iterator[Record]:
    """A scan for each turn. With `trim`, an incomplete first or last turn is left out."""
    if not (head := list(itertools.islice(samples, HEAD))):
        return
    (angle_unit, distance_unit, direction), sense = units.settle(path, stated, log, head)
    # From here on, the angles are degrees that rise.
    degrees, metres = sense * units.DEGREES[angle_unit], units.METRES[distance_unit]
    radians = math.radians(-sense if direction == "clockwise" else sense)
    rising = (Sample(one[0] * degrees, one[1], one[2]) for one in itertools.chain(head, samples))
    turns = _turns(path, rising)
    first = list(itertools.islice(turns, 3))
    if len(first) == 2 and _are_one_turn(*first):
        first = [first[0] + first[1]]
    turns = itertools.chain(first, turns)
    checked = any(sample.distance > 0 for sample in head)
    for turn in _whole(turns) if trim else turns:
        angles, distances, _ = zip(*turn, strict=True)
        units.check_angle(path, sense * max(angles, key=abs), angle_unit)
        if not checked:
            units.check_distances(path, turn, distance_unit, stated, log)
            checked = any(distance > 0 for distance in distances)
        yield Record(pack(a * radians for a in angles), pack(d * metres for d in distances))


def _turns(path: Path, samples: Iterable[Sample]) -> Iterator[Turn]:
    turn: Turn = []
    furthest = -math.inf
    for sample in samples:
        wrapped = sample.angle < furthest - JITTER if sample.start is None else sample.start
        if wrapped and turn:
            yield turn
            turn, furthest = [], -math.inf
        # Just after the wrap, a step back across zero looks like a leap of almost a turn.
        if not turn or sample.angle < furthest + 360 - JITTER:
            furthest = max(furthest, sample.angle)
        turn.append(sample)
        if len(turn) > MAX_BEAMS:
            raise InputError(
                f"{path} has a turn of over {MAX_BEAMS:,} samples: {units.COLUMNS_CURE}"
            )
    if turn:
        yield turn


def _are_one_turn(first: Turn, second: Turn) -> bool:
    """Whether a file's only two pieces are one turn that did not begin at zero."""
    return first[0].start is None and second[-1].angle < first[0].angle + JITTER


def _whole(turns: Iterator[Turn]) -> Iterator[Turn]:
    """Drops an incomplete first or last turn, unless the file has nothing else."""
    first, last = next(turns), next(turns, None)
    if last is None:
        yield first
        return
    began = first[0].start
    if began is None:
        began = first[0].angle < last[0].angle + SHORTFALL
    before, found = first, began
    if began:
        yield first
    for turn in turns:
        yield last
        before, last, found = last, turn, True
    if _reach(last) > _reach(before) - SHORTFALL:
        yield last
    elif not found:
        yield first + last


def _reach(turn: Turn) -> float:
    """The angle that the turn gets to. Its first samples can be near 360, so they are skipped."""
    return max(sample.angle for sample in turn[len(turn) // 2 :])
