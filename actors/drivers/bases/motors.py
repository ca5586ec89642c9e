"""Two motors as their driver sees them: each takes a level, which calibration ties to a speed."""

import math
from typing import NamedTuple, Protocol

Levels = tuple[float | None, float | None]
"""Left and right, in the device's own unit. `None` is no signal."""
Pair = tuple[float, float]


def direction_bits(levels: Levels) -> list[int]:
    """An H-bridge's four direction pins: left forwards and backwards, and then right."""
    return [int(sign * (level or 0.0) > 0) for level in levels for sign in (1, -1)]


class Outputs(Protocol):
    def set(self, levels: Levels, seconds: float) -> None: ...

    def close(self) -> None: ...


class Motors(NamedTuple):
    """How levels relate to speeds: neutral + gain x the wheel's speed, plus the dead band."""

    section: str
    """The section of the settings that holds these figures."""
    neutral: Pair
    dead_band: Pair
    gain: Pair
    span: float
    """How far a level may be from neutral."""
    step: int
    """The finest change that the device can make."""
    ladder: tuple[int, ...]
    """The rising distances from neutral that calibration tries."""

    def levels(self, v: float, omega: float, track: float) -> Pair:
        """If a wheel cannot go as fast as it should, both are slowed, to keep the curve."""
        swing = omega * track / 2
        efforts = self.gain[0] * (v - swing), self.gain[1] * (v + swing)
        rooms = (max(self.step, self.span - band) for band in self.dead_band)
        excess = max(1.0, *(abs(e) / room for e, room in zip(efforts, rooms, strict=True)))

        def level(side: int) -> float:
            effort = efforts[side] / excess
            start = math.copysign(self.dead_band[side], effort) if effort else 0.0
            return self.neutral[side] + start + effort

        return level(0), level(1)
