"""Gets a stuck robot free, and finds out whether one that cannot see its progress is stuck."""

import math

from sidestep.actors.control.primitives import Move, wrap
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# A robot that has got free backs off by this many metres,
BACK = 0.12
# at this many metres a second.
SPEED = 0.15
# Each try at a move lasts this many seconds.
TRY = 1.5
# What a stuck robot tries in turn: backing, turning each way, pushing on, and resting. Each pair is
# a share of the speed away from the push, and a share of the turn rate.
TRIES = (1, 0), (0, 1), (0, -1), (-1, 0), (0, 0), (0, 0)
# After this many metres that no scan has confirmed, the robot turns to test that it can move.
UNTESTED = 0.5
# The test is passed when the scans show a turn of this many radians.
TEST_TURN = 0.1
# With fewer points than this, the scans could not show the turn either.
FEWEST_POINTS = 30
STUCK = "blocked: stuck, and trying to get free"


class Recovery:
    def __init__(self, config: Config) -> None:
        self._speed, self._rate = min(SPEED, config.robot.max_speed), config.robot.max_turn_rate / 2
        self._stuck: Cloud | None = None
        """The scan at which the robot became stuck."""
        self._freed = -math.inf
        self._tested: float | None = None
        self._test: Cloud | None = None

    def step(self, cloud: Cloud, *, may_test: bool) -> Move | None:
        """A move to make in place of the planner's, if one is needed."""
        if cloud.stuck is not None:
            self._stuck, self._freed, self._test = self._stuck or cloud, cloud.stamp, None
            away, turn = TRIES[int((cloud.stamp - self._stuck.stamp) / TRY) % len(TRIES)]
            v = away * math.copysign(self._speed, -math.cos(cloud.stuck))
            return Move(v, turn * self._rate, STUCK, "stuck")
        if stuck := self._stuck:
            assert stuck.stuck is not None
            is_first_try = self._freed - stuck.stamp < TRY and cloud.stamp - self._freed < TRY
            if is_first_try and math.dist(stuck.pose[:2], cloud.pose[:2]) < BACK:
                v = math.copysign(self._speed, -math.cos(stuck.stuck))
                return Move(v, 0.0, "backing off from something that the scanner does not see")
            self._stuck = None
        return self._test_grip(cloud) if may_test else None

    def _test_grip(self, cloud: Cloud) -> Move | None:
        """Between bare walls, the scans show a turn although they show no progress."""
        guessed = cloud.doubt[0]
        self._tested = guessed if self._tested is None else min(guessed, self._tested)
        if guessed > self._tested + UNTESTED:
            self._tested, self._test = guessed, cloud if len(cloud.x) > 4 * FEWEST_POINTS else None
        if test := self._test:
            has_turned = abs(wrap(cloud.pose[2] - test.pose[2])) > TEST_TURN
            if not has_turned and cloud.stamp - test.stamp < TRY:
                return Move(0.0, self._rate, "turning a little, to see that it is not stuck")
            self._test = None
        return None
