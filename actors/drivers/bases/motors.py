"""Two motors as their driver sees them: each takes a level, which calibration ties to a speed."""

import math
from typing import NamedTuple, Protocol, runtime_checkable

Levels = tuple[float | None, float | None]
"""Left and right, in the device's own unit. `None` is no signal."""
Pair = tuple[float, float]
# Skidding costs its most once the wheels' speeds are this share off their mean.
TIGHT = 0.4


def direction_bits(levels: Levels) -> list[int]:
    """An H-bridge's four direction pins: left forwards and backwards, and then right."""
    return [int(sign * (level or 0.0) > 0) for level in levels for sign in (1, -1)]


class Outputs(Protocol):
    def set(self, levels: Levels, seconds: float) -> None: ...

    def close(self) -> None: ...


@runtime_checkable
class Tunable(Protocol):
    """Outputs with a speed loop, which works well only if it knows the level for 1 m/s."""

    def tune(self, gain: float | None) -> None: ...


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
    scrub: float
    """The m/s that each wheel loses in a tight turn, to dragging its tyres sideways."""

    def levels(self, v: float, omega: float, track: float) -> Pair:
        """If a wheel cannot go as fast as it should, both are slowed, to keep the curve."""
        swing = omega * track / 2
        efforts = self.gain[0] * (v - swing), self.gain[1] * (v + swing)
        drag = self.scrub * swing / max(abs(swing), TIGHT * abs(v)) if swing else 0.0
        starts = [
            (math.copysign(band, effort) if effort else 0.0) + way * gain * drag
            for band, effort, gain, way in zip(
                self.dead_band, efforts, self.gain, (-1, 1), strict=True
            )
        ]
        rooms = (max(self.step, self.span - abs(start)) for start in starts)
        excess = max(1.0, *(abs(e) / room for e, room in zip(efforts, rooms, strict=True)))

        def level(side: int) -> float:
            offset = starts[side] + efforts[side] / excess
            return self.neutral[side] + max(-self.span, min(self.span, offset))

        return level(0), level(1)
