"""Works out a pose from the distances that two wheels have rolled."""

import cmath
from collections import deque

from sidestep.common.poses import Pose, then

# A speed is measured over at least this many seconds.
SPAN = 0.06
# A reading is extrapolated for at most this many.
STALE = 0.15
# No wheel rolls this many metres a second. Its count was damaged, or its board has started again.
IMPOSSIBLE = 4.0


class Encoders:
    def __init__(self, track: float) -> None:
        self._track = track
        self._pose: Pose = 0.0, 0.0, 0.0
        self._readings: deque[tuple[float, float, float]] = deque()
        """The latest few, with their times."""

    def count(self, time: float, left: float, right: float) -> None:
        """The metres that each wheel has rolled forwards, since any moment."""
        readings = self._readings
        if readings:
            before, *last = readings[-1]
            steps = left - last[0], right - last[1]
            if max(map(abs, steps)) > IMPOSSIBLE * (time - before + SPAN):
                readings.clear()
            else:
                self._pose = self._rolled(*steps)
        readings.append((time, left, right))
        while len(readings) > 2 and time - readings[1][0] >= SPAN:
            readings.popleft()

    def pose(self, now: float) -> Pose | None:
        """Readings come at their own pace, so the last one is extrapolated to `now`."""
        if not self._readings or now - self._readings[-1][0] > STALE:
            return None
        (first, *was), (last, left, right) = self._readings[0], self._readings[-1]
        share = (now - last) / max(SPAN, last - first)
        return self._rolled(share * (left - was[0]), share * (right - was[1]))

    def _rolled(self, left: float, right: float) -> Pose:
        turn = (right - left) / self._track
        chord = cmath.rect((left + right) / 2, turn / 2)
        return then(self._pose, (chord.real, chord.imag, turn))
