"""How real motors answer their signals. `truth` says how the robot is really built."""

import math

from sidestep.settings.sections import Config

# A servo goes no faster beyond this many microseconds from its neutral.
SERVO_FLATTENS = 110


def velocity(truth: Config, levels: tuple[float | None, float | None]) -> tuple[float, float]:
    left, right = (_speed(truth, side, level) for side, level in enumerate(levels))
    return (left + right) / 2, (right - left) / truth.robot.track


def _speed(truth: Config, side: int, level: float | None) -> float:
    if level is None:
        return 0.0
    motors = truth.outputs
    offset = level - motors.neutral[side]
    effort = max(0.0, min(abs(offset), SERVO_FLATTENS) - motors.dead_band[side])
    return math.copysign(effort, offset) / motors.gain[side]
