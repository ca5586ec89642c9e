"""Keeps enough charge to get home: it breaks off a job, has the robot charge, and lets it go on."""

import math
from collections.abc import Callable

from sidestep.actors.berth import Berth
from sidestep.actors.guidance.battery import Gauge
from sidestep.actors.guidance.objectives.docking import Docking, front_of
from sidestep.actors.guidance.objectives.objective import Halt, Objective
from sidestep.actors.guidance.objectives.parking import Parking
from sidestep.common.poses import Point, Pose
from sidestep.protocol.jobs import Battery, Job
from sidestep.protocol.messages import Cloud, Wheels
from sidestep.settings.sections import Config

# It keeps this share in hand, in case people hold it up. That is beyond what it takes to drive this
# many times the way home and this many metres more, at this share of top speed, and then to take
# this many seconds over docking.
FLOOR, DETOUR, EXTRA, PACE, DOCKING = 0.12, 1.6, 4.0, 0.4, 120.0
# It works out the way home again each time that it has moved this many metres.
STRIDE = 1.0
# It carries on once it has this share, or has gained nothing for this many seconds. A new job takes
# it off the dock sooner, if it has this share to spare.
FULL, STALLED, SPARE = 0.95, 900.0, 0.3
# With no dock, it warns at the first of these shares, and parks at the second.
WARNING, PARKING = 0.2, 0.1
# With no job, it sets off for its dock no sooner than this many seconds after a failure, or a hand.
RETRY, AFTER_HAND = 300.0, 60.0

AT_DOCK = "dock", "remember_dock"
PARKED = Halt("its battery is nearly flat, and it has no dock: charge it", "failed", "battery")
TOO_FAR = Halt("even a full battery is not enough for this job", "failed", "battery")


class Power:
    def __init__(
        self, config: Config, berth: Berth, metres_to: Callable[[Point], float | None]
    ) -> None:
        self._config, self._berth, self._metres_to = config, berth, metres_to
        self.gauge = Gauge(config)
        self.battery: Battery | None = None
        self.interruption: Objective | None = None
        """What the robot must do before it may go on with its job."""
        self.is_recharging = False
        """Whether it has broken off for the dock, and has not yet charged."""
        self._job: Job | None = None
        self._home: tuple[Point, float] = (math.inf, math.inf), 0.0
        """A place that it has been at lately, and the metres home from there."""
        self._gain = 0.0, math.inf
        """The last charge that was a gain, and when it came."""
        self._rest_until, self._has_parked = -math.inf, False
        self._stage: object = None
        self._has_got_on = True
        """Whether the job has come to another stage since it last broke off."""
        self._is_hopeless = self._is_job_new = False

    def begin(self, job: Job | None) -> None:
        self._is_job_new, self._job = bool(job) and job != self._job, job

    def yield_to_hand(self, stamp: float) -> None:
        self._rest_until, self.interruption = stamp + AFTER_HAND, None

    def observe(self, cloud: Cloud, pose: Pose, wheels: Wheels, stage: object) -> None:
        """`stage` names the part of the job that the robot is at."""
        self.gauge.observe(wheels, cloud.stamp)
        if (charge := self.gauge.charge) is None:
            return
        self._has_got_on |= self._is_job_new or stage != self._stage
        self._stage = stage
        job, is_charging = self._job, bool(wheels.feedback.is_charging)
        if self._berth.dock:
            is_low = self._recharge_if_low(charge, pose, cloud.stamp)
            is_due = is_low and not self._berth.is_docked
        else:
            is_low, is_due = charge <= WARNING, charge <= PARKING and not is_charging
            self._has_parked &= is_due
        is_free = job.task not in AT_DOCK if job else cloud.stamp >= self._rest_until
        if not (is_due and is_free) or self._has_parked:
            # It finishes docking, although it is on the dock a moment before it has checked that.
            if not (is_low and is_free) or self._has_parked:
                self.interruption = None
        elif not self.interruption:
            self.interruption = (
                Docking(self._config, self._berth) if self._berth.dock else Parking(self._config)
            )
        shown = self.battery.charge if self.battery else -1.0
        shown = shown if abs(shown - charge) < 0.01 else round(charge, 2)
        self.battery, self._is_job_new = Battery(shown, is_charging, is_low), False

    def hold(self) -> Halt | None:
        """Why the job must wait, or fail, if nothing interrupts it. The caller must heed that."""
        if not self._job or self._job.task in AT_DOCK or not self.battery:
            return None
        if self._has_parked:
            return PARKED
        if self.is_recharging and self._is_hopeless:
            self._is_hopeless = False
            return TOO_FAR
        return Halt("charging, and then it will carry on") if self.is_recharging else None

    def conclude(self, ending: Halt, stamp: float) -> Halt:
        """Is told how the interruption has ended. Gives what that means for the job."""
        self.interruption = None
        if not self._berth.dock:
            self._has_parked = True
            return PARKED
        if ending.outcome == "reached":
            return Halt(ending.reason)
        self._rest_until = stamp + RETRY
        return ending._replace(reason=f"its battery is low, and {ending.reason}")

    def _recharge_if_low(self, charge: float, pose: Pose, stamp: float) -> bool:
        need, job = self._need(pose), self._job
        if not self.is_recharging:
            if charge <= need:
                self.is_recharging, self._gain = True, (charge, stamp)
                is_endless = not job or job.task or job.forever
                self._is_hopeless = not (is_endless or self._has_got_on)
                self._has_got_on = False
            return self.is_recharging
        if charge >= self._gain[0] + 0.01 or not self._berth.is_docked:
            self._gain = charge, stamp
        may_go = self._is_job_new or stamp - self._gain[1] > STALLED
        if charge >= FULL or (may_go and charge >= need + SPARE):
            self.is_recharging = False
        self._is_hopeless &= not self._is_job_new
        return self.is_recharging

    def _need(self, pose: Pose) -> float:
        """The share of the battery that it must keep, to be sure of getting home from there."""
        assert self._berth.dock
        dock, (place, metres) = self._berth.dock, self._home
        if (moved := math.dist(place, pose[:2])) > STRIDE:
            front = front_of(dock)
            # With the way shut just now, it reckons on going back the way that it came.
            retraced = metres + moved if moved < math.inf else 2 * math.dist(front, pose[:2])
            found = self._metres_to(front)
            self._home, moved = (pose[:2], metres := retraced if found is None else found), 0.0
        metres = DETOUR * (metres + moved) + EXTRA
        seconds = metres / (PACE * self._config.robot.max_speed) + DOCKING
        return min(FULL - SPARE / 2, FLOOR + self.gauge.cost(metres, seconds))
