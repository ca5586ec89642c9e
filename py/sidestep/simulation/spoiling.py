"""Spoils a simulator's scans as real scanners and their drivers do."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidestep.api.navigator import Scan
from sidestep.settings.hardware import Lidar

# "strays" are dust and beams that graze an edge, and "codes" are error codes that read as tiny
# ranges. "ring" and "zeros" report no return as the greatest range, or as 0. "inf" and "nan"
# report a failed beam as that value. "stamps" makes the scans' times unreliable.
KINDS = "strays", "codes", "ring", "zeros", "inf", "nan", "stamps"
# The range, in metres, of the short scanner that "ring" and "zeros" need.
SHORT = 3.5


class Spoiler:
    """Call it on each scan. If two kinds would change the same readings, each gets about half."""

    def __init__(self, lidar: Lidar, kinds: Collection[str], seed: int) -> None:
        self._kinds, self._draw, self._period = kinds, np.random.default_rng(seed), 1 / lidar.rate
        far = {"ring": lidar.max_range, "zeros": 0.0}
        failed = {"inf": math.inf, "nan": math.nan}
        self._far = [value for kind, value in far.items() if kind in kinds]
        self._failed = [value for kind, value in failed.items() if kind in kinds]
        self._offset = self._last = 0.0

    def __call__(self, scan: Scan) -> Scan:
        ranges, draw = np.array(scan.ranges), self._draw
        for lost, values in (np.isinf(ranges), self._far), (ranges == 0, self._failed):
            if values:
                ranges[lost] = draw.choice(values, lost.sum())
        if "strays" in self._kinds:
            self._add_strays(ranges, np.asarray(scan.ranges))
        if "codes" in self._kinds:
            ranges[draw.integers(len(ranges), size=8)] = draw.integers(1, 20, 8) / 1000
        stamp = self._restamp(scan.stamp) if "stamps" in self._kinds else scan.stamp
        return Scan(scan.angles, ranges, stamp, scan.duration)

    def _add_strays(self, ranges: NDArray[Any], true: NDArray[Any]) -> None:
        """Dust near the scanner, and beams that graze an edge and read between the two surfaces."""
        near = np.where(np.isfinite(true) & (true > 0), true, math.nan)
        edges = np.flatnonzero(np.abs(np.diff(near)) > 0.3)
        mixed = edges[self._draw.random(len(edges)) < 0.3]
        ranges[mixed] += self._draw.random(len(mixed)) * np.diff(near)[mixed]
        count = self._draw.integers(1, 4)
        ranges[self._draw.integers(len(ranges), size=count)] = self._draw.uniform(0.16, 0.5, count)

    def _restamp(self, stamp: float) -> float:
        """Stamps jitter, come almost a period late, repeat, and jump as when a clock is set."""
        chance = self._draw.random()
        if chance < 0.01:
            self._offset += self._draw.choice([-3600.0, -5.0, 5.0, 3600.0])
        late = self._period - 0.004 if chance > 0.87 else self._draw.uniform(0, 0.02)
        if not 0.5 < chance < 0.53:
            self._last = stamp + self._offset + late
        return self._last
