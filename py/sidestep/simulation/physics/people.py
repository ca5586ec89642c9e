"""Moves the walkers. They pass through the robot: they never yield, so they would push it along."""

import bisect
import operator
from collections.abc import Sequence
from typing import NamedTuple

from sidestep.simulation.movers import Walker


class Stride(NamedTuple):
    """A walker's straight move during one sweep."""

    number: int
    start: complex
    shift: complex
    radius: float


class People:
    def __init__(self, walkers: Sequence[Walker]) -> None:
        self._walkers, self._present = walkers, set[int]()

    def strides(self, began: float, ended: float, robot: complex) -> list[Stride]:
        strides = []
        for number, walker in enumerate(self._walkers):
            first, last = walker.track[0][0], walker.track[-1][0]
            laps = max(0, (began - first) // (last - first)) if walker.repeat else 0
            times = [time - laps * (last - first) for time in (began, ended)]
            if first <= times[0] < last:
                start, end = (_place(walker, min(time, last)) for time in times)
                gap = abs(start - robot) - walker.radius
                if number in self._present or gap >= walker.appear_beyond:
                    strides.append(Stride(number, start, end - start, walker.radius))
        self._present = {stride.number for stride in strides}
        return strides


def _place(walker: Walker, time: float) -> complex:
    track = walker.track
    after = bisect.bisect_left(track, time, lo=1, key=operator.itemgetter(0))
    (since, *a), (until, *b) = track[after - 1], track[after]
    return complex(*a) + (complex(*b) - complex(*a)) * (time - since) / (until - since)
