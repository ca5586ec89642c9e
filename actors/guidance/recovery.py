"""The remedies that are moves of the robot's own."""

import math
from typing import NamedTuple

from sidestep.actors.guidance.progress import BACKING, Progress, Remedy, Trouble
from sidestep.protocol.messages import Velocity
from sidestep.settings.sections import Robot

# It gets free at this many metres a second. A checked turn is of this many radians.
SPEED, TURN = 0.15, 0.5
# Each is a share of the speed away from the push, and a share of the turn rate.
MOVES = {
    Remedy.BACK_OFF: (1, 0),
    Remedy.PUSH_ON: (-1, 0),
    Remedy.TURN_LEFT: (0, 1),
    Remedy.TURN_RIGHT: (0, -1),
    Remedy.REST: (0, 0),
}
REASONS = {
    Trouble.STUCK: "backing off from something that the scanner does not see",
    Trouble.UNCONFIRMED: "turning a little, to see that it is not stuck",
    Trouble.SPINNING: "blocked: every way that the robot turns is shut or dark",
    Trouble.NOT_TURNING: "blocked: a turn timed out, because the wheels do not move",
}


class Recovery(NamedTuple):
    velocity: Velocity
    forced: tuple[float, float] | None
    """The same as the first task of a witness: the metres to drive, and the radians to turn."""
    reason: str
    is_blocked: bool


def recovery_for(progress: Progress, robot: Robot) -> Recovery | None:
    if not (progress.trouble and progress.remedy in MOVES):
        return None
    away, turn = MOVES[progress.remedy]
    way, is_rest = away * math.copysign(1.0, -math.cos(progress.pushed)), not (away or turn)
    velocity = Velocity(way * min(SPEED, robot.max_speed), turn * robot.max_turn_rate / 2)
    forced = None if is_rest else (way * BACKING, turn * TURN)
    return Recovery(velocity, forced, REASONS[progress.trouble], is_rest)
