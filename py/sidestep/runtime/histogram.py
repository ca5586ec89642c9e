"""Percentiles of a run of any length, in bounded memory."""

import math
from collections import Counter

# Each bucket is this much wider than the last, which bounds the error of a percentile.
_GROWTH = math.log(1.01)


class Histogram:
    def __init__(self) -> None:
        self.count = 0
        self.maximum = 0.0
        self._buckets: Counter[int] = Counter()

    def add(self, value: float) -> None:
        self.count += 1
        self.maximum = max(self.maximum, value)
        self._buckets[math.ceil(math.log(max(value, 1e-9)) / _GROWTH)] += 1

    def percentile(self, percent: float) -> float | None:
        seen = 0
        for bucket, count in sorted(self._buckets.items()):
            seen += count
            if seen >= self.count * percent / 100:
                return min(math.exp(bucket * _GROWTH), self.maximum)
        return None

    def summary(self) -> dict[str, float | None]:
        figures = {
            "p50": self.percentile(50),
            "p99": self.percentile(99),
            "max": self.percentile(100),
        }
        return {name: value and round(value, 4) for name, value in figures.items()}
