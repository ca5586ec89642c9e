"""Reads the battery, and learns what a metre and a second cost."""

import math
from collections.abc import Sequence

from sidestep.protocol.messages import Feedback, Wheels
from sidestep.settings.sections import Config

# A voltage sags under load, so it is smoothed over this many seconds.
SMOOTHING = 10.0
# It learns from each drop of this share. Each earlier one then keeps this share of its weight.
DROP, MEMORY = 0.01, 0.98
# Until it has learnt, it takes a battery to last this many metres. That guess weighs as much as a
# drive of this many metres, or a wait of this many seconds.
RANGE, GUESS = 200.0, (0.1, 1.0)


def charge_of(config: Config, feedback: Feedback) -> float | None:
    """The share of the battery that is left, if the base and the settings tell."""
    if feedback.charge is not None or feedback.battery is None or not config.motor.volts:
        return feedback.charge
    empty, full = config.motor.volts
    return max(0.0, min(1.0, (feedback.battery - empty) / (full - empty)))


class Gauge:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.charge: float | None = None
        self.sums: Sequence[float] = (0.0,) * 5
        """Of mm, ms, ss, mq and sq, over each drop's metres m, seconds s and size q."""
        self._stamp, self._mark, self._metres, self._seconds = math.inf, -math.inf, 0.0, 0.0

    def observe(self, wheels: Wheels, stamp: float) -> None:
        seconds, self._stamp = max(0.0, stamp - self._stamp), stamp
        if (charge := charge_of(self._config, wheels.feedback)) is None:
            return
        if wheels.feedback.charge is None and self.charge is not None:
            charge += (self.charge - charge) * math.exp(-seconds / SMOOTHING)
        self.charge, self._seconds = charge, self._seconds + seconds
        self._metres += abs(wheels.v) * min(seconds, self._config.ttl)
        m, s, q = self._metres, self._seconds, self._mark - charge
        if q >= DROP and not wheels.feedback.is_charging:
            terms = zip(self.sums, (m * m, m * s, s * s, m * q, s * q), strict=True)
            self.sums = tuple(MEMORY * old + new for old, new in terms)
        if abs(q) >= DROP or wheels.feedback.is_charging:
            self._mark, self._metres, self._seconds = charge, 0.0, 0.0

    def cost(self, metres: float, seconds: float) -> float:
        """The share of the battery that it takes to drive so far in that time."""
        mm, ms, ss, mq, sq = self.sums
        mm, ss, mq = mm + GUESS[0] ** 2, ss + GUESS[1] ** 2, mq + GUESS[0] ** 2 / RANGE
        determinant = mm * ss - ms * ms
        per_metre, per_second = (mq * ss - sq * ms) / determinant, (sq * mm - mq * ms) / determinant
        if min(per_metre, per_second) < 0:
            per_metre, per_second = (mq / mm, 0.0) if per_second < 0 else (0.0, sq / ss)
        return per_metre * metres + per_second * seconds
