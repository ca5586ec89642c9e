"""Counts the seconds from one scan to the next."""

import math

from sidestep.settings.sections import Config


class Stopwatch:
    """A pause, or a gap in the scans, counts for next to nothing. So it uses up no patience."""

    def __init__(self, config: Config) -> None:
        self._longest, self._stamp = config.ttl, math.inf

    def lap(self, stamp: float) -> float:
        seconds, self._stamp = stamp - self._stamp, stamp
        return min(seconds, self._longest) if seconds > 0 else 0.0
