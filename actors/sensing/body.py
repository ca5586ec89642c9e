"""Notices that the robot is not built as its settings say, from how its scans move.

For a moment, a hand can move a sound robot just as a wrong mount would. But a hand takes no notice
of the wheels. So the robot pauses when it sees a misfit, and is sure of it only if the motion ends
with the wheels, and is wrong in the same way when they turn again.

The odometry is *guided* by the wheels. So while they are in question, a *free* one goes by scans
alone.
"""

import math

from sidestep import _core
from sidestep.actors.sensing.stretch import Stretch
from sidestep.common.poses import ORIGIN, Pose, between
from sidestep.protocol.messages import Cloud, Misfit, Sweep
from sidestep.settings.sections import Config

# Motion is judged in stretches, in which a wheel goes at least this many metres, and seconds.
STRETCH, LASTING = 0.04, 0.25
# The wheels are in question for this many stretches: at the start, and after one that disagrees.
WATCHED = 5
# A robot has proved itself once the guided odometry has agreed with this many stretches of driving,
# or the free one with one. It then takes two wrong stretches to do what one did.
PROOF = 3
# A paused robot is at rest if it moves under this many m/s.
RESTING = 0.05
# A suspicion that has not been borne out is dropped after this many seconds.
SUSPECTING = 8.0
# The robot is taken to change its speed at only this share of its limits.
SLUGGISH = 0.5

PAUSED = "waiting: the scans have not moved as the wheels did, so it is seeing if they stop too"
EXPLANATIONS: dict[Misfit, str] = {
    "askew": "the scans show it driving another way than its wheels do, "
    "so the direction in lidar.mount is wrong, or both motors are reversed",
    "mirrored": "the scans show it turning the other way from its wheels, "
    "so its motors are swapped or reversed, or its scanner is upside down",
    "crossed": "the scans show it turning when it should drive, or driving when it should turn, "
    "so one of its motors is reversed",
}


def explain(misfit: Misfit) -> str:
    return f"{EXPLANATIONS[misfit]}: run `sidestep calibrate`, or mend that by hand"


class BodyCheck:
    def __init__(self, config: Config) -> None:
        self.misfit: Misfit | None = None
        """What it is sure of. That stays."""
        self._config = config
        self._last: tuple[Sweep, Cloud, Pose | None] | None = None
        self._expected = 0.0, 0.0
        self._odometry: _core.Odometry | None = None
        self._free_pose, self._watching, self._proof = ORIGIN, WATCHED, 0
        self._wrong: list[Stretch] = []
        """Those since the last pause, or the last that agreed."""
        self._suspect: Stretch | None = None
        self._suspected_at = -math.inf
        self._settling: float | None = None
        """During a pause, the seconds until the robot should be at rest."""
        self._begin_stretch()

    @property
    def is_pausing(self) -> bool:
        return self._settling is not None

    @property
    def suspicion(self) -> Misfit | None:
        """What the first try showed, until the second is over."""
        return self._suspect.misfit if self._suspect else None

    @property
    def moves_wrongly(self) -> bool:
        """That is not the same as being stuck."""
        return bool(self._wrong)

    def compare(
        self, sweep: Sweep, cloud: Cloud, told: tuple[float, float], counted: Pose | None
    ) -> None:
        """The wheels have come to the pose `counted`, or else were `told` that velocity."""
        last, self._last = self._last, (sweep, cloud, counted)
        if self.misfit or not last:
            return
        (last_sweep, before, last_counted), wheels = last, told
        if not 0 < (seconds := cloud.stamp - before.stamp) <= 2 * self._config.ttl:
            self._odometry, self._settling = None, None
            return
        if last_counted and counted:
            ahead, _, turn = between(last_counted, counted)
            wheels = ahead / seconds, turn / seconds
        if not 0 <= cloud.stamp - self._suspected_at < SUSPECTING:
            self._suspect = None
        has_reversed = self._has_reversed(wheels)
        has_caught_up = self._has_caught_up(wheels, seconds)
        guided = between(before.matched or before.pose, cloud.matched or cloud.pose)
        if self._watching and (any(self._expected) or self.is_pausing):
            seen, is_guess = self._match_freely(last_sweep, sweep)
        else:
            seen, is_guess, self._odometry = guided, False, None
            self._wrong = [] if not any(self._expected) else self._wrong

        if self._settling is not None:
            self._pause(self._settling, seen, seconds, cloud.stamp)
        elif has_reversed:  # The two ways would cancel, and leave only the lag and the noise.
            self._begin_stretch()
        elif has_caught_up:
            self._guided.add(wheels, guided, seconds)
            self._free.add(wheels, seen, seconds)
            self._free.is_guess |= is_guess
            if self._free.length >= STRETCH and self._free.seconds >= LASTING:
                self._weigh(self._free, self._guided)
                self._begin_stretch()

    def _has_reversed(self, wheels: tuple[float, float]) -> bool:
        v, omega = self._expected
        return v * wheels[0] + omega * wheels[1] * (self._config.robot.track / 2) ** 2 < 0

    def _has_caught_up(self, wheels: tuple[float, float], seconds: float) -> bool:
        """Whether it should be moving, and no longer as it did before."""
        robot, (v, omega) = self._config.robot, self._expected
        most = SLUGGISH * seconds * min(robot.acceleration, robot.braking)
        v = max(v - most, min(v + most, wheels[0]))
        most = SLUGGISH * seconds * robot.turn_acceleration
        omega = max(omega - most, min(omega + most, wheels[1]))
        self._expected, half_track = (v, omega), robot.track / 2
        behind = abs(wheels[0] - v) + abs(wheels[1] - omega) * half_track
        return behind < (abs(wheels[0]) + abs(wheels[1]) * half_track) / 4

    def _match_freely(self, last: Sweep, sweep: Sweep) -> tuple[Pose, bool]:
        """The step between two sweeps, and whether some of it is only a guess."""
        if not self._odometry:
            self._odometry, self._free_pose = _core.Odometry(self._config), ORIGIN
            self._odometry.update(last.angles, last.ranges, last.stamp, last.duration, None)
        found = self._odometry.update(sweep.angles, sweep.ranges, sweep.stamp, sweep.duration, None)
        _, _, _, pose, *_, is_guess = found
        before, self._free_pose = self._free_pose, pose
        return between(before, pose), is_guess

    def _begin_stretch(self) -> None:
        half_track = self._config.robot.track / 2
        self._free, self._guided = Stretch(half_track), Stretch(half_track)

    def _weigh(self, free: Stretch, guided: Stretch) -> None:
        is_proved = self._proof >= PROOF
        if free.is_drive:
            self._proof += PROOF if free.agrees else guided.agrees
        if not self._watching:
            self._watching = 0 if free.agrees else WATCHED
        # A crowd can drag the free odometry along with it, but seldom the guided one.
        elif free.misfit and not guided.agrees:
            self._wrong.append(free)
            self._watching = WATCHED
            if len(self._wrong) > is_proved:
                self._accuse()
        else:
            self._wrong = [] if free.agrees or guided.agrees else self._wrong
            self._watching -= is_proved
            if not self._watching:
                self._wrong, self._suspect = [], None

    def _accuse(self) -> None:
        if self._suspect and all(map(self._suspect.is_wrong_like, self._wrong)):
            self.misfit = self._wrong[-1].misfit
        else:
            config, (v, _) = self._config, self._expected
            self._settling = config.robot.delay + config.period + abs(v) / config.robot.braking

    def _pause(self, settling: float, seen: Pose, seconds: float, now: float) -> None:
        self._settling = settling - seconds
        if settling > 0:
            return
        self._free.add((0.0, 0.0), seen, seconds)
        if self._free.seconds >= LASTING:
            has_stopped = self._free.error < RESTING * self._free.seconds
            self._suspect, self._suspected_at = self._wrong[-1] if has_stopped else None, now
            self._wrong, self._settling = [], None
            self._begin_stretch()
