"""Turns raw sweeps into de-skewed points in the robot's frame, with the pose."""

import math

from sidestep import _core
from sidestep.actors.sensing.body import BodyCheck
from sidestep.actors.sensing.hints import Hints
from sidestep.actors.sensing.outside import OutsidePose
from sidestep.actors.sensing.touch import Touch
from sidestep.common.poses import ORIGIN, Pose, between
from sidestep.protocol.doubt import NO_DRIFT
from sidestep.protocol.messages import LOST, Checkpoint, Cloud, Command, Fix, Sweep, Wheels, leeway
from sidestep.settings.sections import Config


def track(odometry: _core.Odometry, sweep: Sweep, pose: Pose | None) -> Cloud:
    """What the odometry makes of a sweep, at whose end the wheels gave that pose, if any."""
    estimate = odometry.update(sweep.angles, sweep.ranges, sweep.stamp, sweep.duration, pose)
    cloud = Cloud(sweep.stamp, sweep.duration, 0.0, *estimate[:6])
    (cloud.mover, cloud.tracked), account, cloud.is_suspect, is_guess = estimate[6:]
    guessed, cloud.carries, cloud.drift, matched = account
    cloud.guessed, least, direction = guessed
    cloud.bare_wall = direction if is_guess else None
    cloud.matched = None if matched == cloud.pose else matched
    cloud.doubt = leeway(cloud) + LOST * cloud.carries, least + LOST * cloud.carries, direction
    return cloud


class Lidar:
    def __init__(self, config: Config, *, is_on_wheels: bool = True) -> None:
        """The scanner `is_on_wheels` if the wheels that it hears of are the ones that move it."""
        self._odometry = _core.Odometry(config)
        self._hints, self._touch = Hints(config, self._odometry), Touch(config)
        self._outside, self._is_on_wheels = OutsidePose(config), is_on_wheels
        self._body = BodyCheck(config)
        self._stamp = self._stepped = -math.inf
        self._ranges = b""
        self._fix: Fix | None = None
        self._given: Pose | None = None
        self._cloud: Cloud | None = None
        self._before: Cloud | None = None

    def step(
        self, message: Sweep | Wheels | Command | Checkpoint | Fix, now: float
    ) -> Cloud | None:
        if isinstance(message, Sweep):
            return self._see(message, now)
        if isinstance(message, Wheels):
            self._hints.hear(message, now)
            self._touch.hear(message.feedback.bumpers)
        elif isinstance(message, Fix):
            self._fix = message  # It goes out with each scan, so nobody else need listen for it.
        elif isinstance(message, Checkpoint):
            self._resume(message)
        else:
            # Checkpoints hold one, and so do recordings of the first release in place of `wheels`.
            # Date it from the last cloud, which it followed at once, and not from its arrival.
            start = self._stepped + self._hints.delay
            self._odometry.hear(start, start + message.ttl, message.v, message.omega)
        return None

    def checkpoint(self, sweep: Sweep, cloud: Cloud, distance: float) -> Checkpoint:
        """What a successor needs, just after that sweep has given that cloud."""
        sweep.pose, outside = cloud.pose, (self._outside.frame, self._given)
        motion = sweep, self._mean_velocity(cloud), self._stepped, distance, None
        return Checkpoint(*motion, cloud.doubt, *outside, cloud.drift, cloud.matched, cloud.misfit)

    def _mean_velocity(self, cloud: Cloud) -> tuple[float, float]:
        """A successor straightens the sweep by one velocity, and the last may be new."""
        before = self._before
        if not before or before.carries != cloud.carries or before.is_suspect or cloud.is_suspect:
            return cloud.velocity
        if not abs((seconds := cloud.stamp - before.stamp) - cloud.duration) < cloud.duration / 2:
            return cloud.velocity
        x, _, turn = between(before.pose, cloud.pose)
        return x / seconds, turn / seconds

    def _see(self, sweep: Sweep, now: float) -> Cloud | None:
        # After a clock is set back, one sweep is refused and the rest are newer than that one.
        elapsed, self._stamp, self._stepped = sweep.stamp - self._stamp, sweep.stamp, now
        if elapsed <= 0:
            return None
        # Identical ranges mean a repeated sweep. Do not use it to detect slip.
        is_repeat, self._ranges = sweep.ranges == self._ranges, sweep.ranges
        pose = sweep.pose and self._outside.place(sweep.pose, sweep.stamp, is_repeat=is_repeat)
        cloud, self._given = track(self._odometry, sweep, pose), pose
        self._before, self._cloud = self._cloud, cloud
        cloud.age, cloud.fix = now - sweep.stamp, self._fix
        if self._is_on_wheels and not is_repeat:
            self._body.compare(sweep, cloud, self._hints.told, pose)
        cloud.misfit, cloud.must_pause = self._body.misfit, self._body.is_pausing
        cloud.suspicion = self._body.suspicion
        pushed = (0.0, 0.0) if self._body.moves_wrongly else self._hints.told
        self._touch.feel(cloud, pushed, 0.0 if is_repeat else elapsed)
        return cloud

    def _resume(self, last: Checkpoint) -> None:
        """Takes over from an actor that ended."""
        # Each carry added `LOST` to both axes. The extra metre allows for rounding.
        carries = int((last.doubt[1] + 1) // LOST)
        most, least = (axis - LOST * carries for axis in last.doubt[:2])
        doubt, pose = (most, least, last.doubt[2]), last.sweep.pose or ORIGIN
        account = doubt, carries, last.drift or NO_DRIFT, last.matched or pose
        self._odometry.resume(
            last.sweep, last.velocity, account, last.frame and (last.given or pose)
        )
        self._stamp, self._stepped, self._outside.frame = last.sweep.stamp, last.stepped, last.frame
        self._body.misfit = last.misfit
        if last.command:
            self.step(last.command, last.stepped)
