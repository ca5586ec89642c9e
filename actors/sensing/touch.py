"""Notices that the robot is stuck or has bumped, and remembers an obstacle that no beam shows."""

import cmath
import itertools
import math
from array import array
from collections import deque

from sidestep.common.poses import ORIGIN, between
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config, Robot

# A push is futile if it gains under this share of the motion that it asks for,
FUTILE = 0.3
# for at least this many seconds.
PUSHING = 0.5
# Wheels may stall under this share of top speed, with nothing in the way.
GENTLE = 0.24
# The robot is free again once it has driven or turned this far, in metres and in radians.
FREED = 0.04, 0.12
# What was touched is added to the scans as a flat row of points. These are their offsets to the
# side, as shares of the robot's reach.
SPREAD = [step / 5 for step in range(-5, 6)]
# Each touch is kept for this many seconds.
REMEMBERED = 60.0
MOST_TOUCHES = 40


class Effort:
    """Compares what the wheels were told with what was measured, for driving or for turning."""

    def __init__(self, least: float, acceleration: float, lag: float) -> None:
        self._least, self._acceleration, self._lag = least, acceleration, lag
        self._steps: deque[tuple[float, float, float]] = deque()
        self._measured = 0.0

    def is_futile(self, told: float, measured: float, seconds: float) -> bool:
        steps = self._steps
        if steps and steps[-1][1] * told < 0:
            steps.clear()
        # A robot that is still rolling the other way is braking, however long that takes.
        is_braking = not steps and measured * told < 0 and abs(measured) > self._least
        # One scan's speed is too noisy to show that the robot is getting on.
        lately, self._measured = (self._measured + measured) / 2, measured
        if abs(told) < self._least or lately / told > 2 * FUTILE or is_braking:
            steps.clear()
            return False
        steps.append((seconds, told * seconds, measured * seconds))
        lasted, asked, gained = map(sum, zip(*steps, strict=True))
        if lasted < self._lag + max(PUSHING, 1.5 * abs(told) / self._acceleration):
            return False
        steps.popleft()
        return bool(gained / asked < FUTILE)


class Skid:
    """Notices a turn rate that is well short of what the wheels were told, but is closing on it.

    Such a robot is not held. Its wheels may be spending all their grip on the turn, and then it
    gets nowhere until that is over.
    """

    def __init__(self, least: float) -> None:
        self._least = least
        self._pose = ORIGIN
        self._rates: deque[tuple[float, float]] = deque()

    def is_under_way(self, cloud: Cloud, told: float, seconds: float) -> bool:
        rates, last, self._pose = self._rates, self._pose, cloud.matched or cloud.pose
        if not seconds:
            return False
        # The cloud's own velocity will not do, since it leans towards each new command.
        measured = between(last, self._pose)[2] / seconds
        rates.append((cloud.stamp, measured))
        while len(rates) > 1 and not 0 <= cloud.stamp - rates[1][0] < PUSHING:
            rates.popleft()
        gained, lacking = measured - rates[0][1], told - measured
        much = FUTILE * max(abs(told), self._least)
        return gained * lacking > 0 and min(abs(gained), abs(lacking)) > much


class Touch:
    def __init__(self, config: Config) -> None:
        robot, lag = config.robot, config.robot.delay + config.period
        self._robot, self._ttl = robot, config.ttl
        self._driving = Effort(min(0.1, GENTLE * robot.max_speed), robot.acceleration, lag)
        least_turn = max(0.3, 2 * GENTLE * robot.max_turn_rate)
        self._turning = Effort(least_turn, robot.turn_acceleration, lag)
        self._skid = Skid(least_turn)
        self.stuck: float | None = None
        """While the robot is stuck, the bearing in which it was pushing."""
        self._bumpers: tuple[float, ...] = ()
        self._bumps: list[float] = []
        self._moved = [0.0, 0.0]
        self._may_be_held = False
        self._drove = -math.inf
        self._touches: deque[tuple[float, list[complex]]] = deque(maxlen=MOST_TOUCHES)

    def hear(self, bumpers: tuple[float, ...]) -> None:
        # A bump may be over before the next scan.
        self._bumps += (each for each in bumpers if each not in (*self._bumpers, *self._bumps))
        self._bumpers = bumpers

    def feel(self, cloud: Cloud, told: tuple[float, float], seconds: float) -> None:
        """Adds to `cloud` what has been touched. `seconds` is 0 if the scan shows nothing new."""
        told = told if 0 < seconds <= self._ttl else (0.0, 0.0)
        cannot_drive = self._driving.is_futile(told[0], cloud.velocity[0], seconds)
        cannot_turn = self._turning.is_futile(told[1], cloud.velocity[1], seconds)
        # The verdict only waits. Both efforts count on, so one scan without a skid is enough.
        if self._skid.is_under_way(cloud, told[1], seconds):
            cannot_drive = cannot_turn = False
        push = 0.0 if told[0] >= 0 else math.pi
        self._drove = cloud.stamp if told[0] else self._drove
        if self._bumps:
            for bearing in self._bumps:
                # What touches a robot that stands still has walked there, and will walk on.
                if cloud.stamp - self._drove < self._ttl and not cloud.mover:
                    self._touch(cloud, bearing)
            self._bumps, self._may_be_held = [], False
        elif self.stuck is None:
            if cannot_drive:
                self._touch(cloud, push)
            elif cannot_turn:
                self._become_stuck(cloud, push)
            self._may_be_held = cannot_drive
        elif self._may_be_held and (cannot_turn or (cannot_drive and push != self.stuck)):
            # It cannot back or turn either. So something holds it, and there may be nothing ahead.
            self._touches.pop()
            self._may_be_held = False
        else:
            is_guess = cloud.bare_wall is not None or cloud.is_suspect
            self._moved[0] += cloud.velocity[0] * min(seconds, self._ttl) * (not is_guess)
            self._moved[1] += cloud.velocity[1] * min(seconds, self._ttl)
            # A measured speed is noisy, and a pose from the wheels moves on regardless.
            x, _, turn = between(self._stuck_at, cloud.pose)
            is_free = any(
                min(abs(by_speed), abs(by_pose)) > least
                for by_speed, by_pose, least in zip(self._moved, (x, turn), FREED, strict=True)
            )
            if (is_free or not seconds) and not self._bumpers:
                self.stuck = None
        cloud.stuck = self.stuck
        if self._touches:
            self._add_points(cloud)

    def _become_stuck(self, cloud: Cloud, bearing: float) -> None:
        self.stuck, self._stuck_at, self._moved = bearing, cloud.pose, [0.0, 0.0]

    def _touch(self, cloud: Cloud, bearing: float) -> None:
        self._become_stuck(cloud, bearing)
        here, facing = complex(*cloud.pose[:2]), cmath.rect(1, cloud.pose[2])
        middle, along = _rim(self._robot, bearing), cmath.rect(self._robot.reach, bearing) * 1j
        face = (middle + share * along for share in SPREAD)
        self._touches.append((cloud.stamp, [here + facing * point for point in face]))

    def _add_points(self, cloud: Cloud) -> None:
        while self._touches and not 0 <= cloud.stamp - self._touches[0][0] < REMEMBERED:
            self._touches.popleft()
            self._may_be_held &= bool(self._touches)
        here, unturn = complex(*cloud.pose[:2]), cmath.rect(1, -cloud.pose[2])
        points = [(point - here) * unturn for _, points in self._touches for point in points]
        cloud.x = array("f", (point.real for point in points)).tobytes() + cloud.x
        cloud.y = array("f", (point.imag for point in points)).tobytes() + cloud.y


def _rim(robot: Robot, bearing: float) -> complex:
    """The point just outside the outline, in that direction."""
    way, reach = cmath.rect(1, bearing), robot.radius
    if robot.footprint:
        # Seen along that direction, the outline crosses the real axis there.
        corners = [complex(*corner) / way for corner in (*robot.footprint, robot.footprint[0])]
        reach = max(
            a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
            for a, b in itertools.pairwise(corners)
            if (a.imag > 0) != (b.imag > 0)
        )
    return way * (reach + 0.01)
