"""Says when the scanner may rest, which it does while the robot only waits on its dock.

With no scans there are no commands, so the wheels stay still. Nor does the planner take any step,
so whatever it would have to act on ends the rest.
"""

import math
from dataclasses import replace

from sidestep.actors.drivers.chosen import may_rest_scanner
from sidestep.actors.guidance.battery import Gauge
from sidestep.actors.guidance.power import FULL
from sidestep.protocol.jobs import Orders, Status
from sidestep.protocol.messages import Wheels
from sidestep.runtime.launch import Launch

REASON = "waiting: the scanner is at rest"
# The rest begins once nothing has happened for this many seconds.
CALM = 10.0
# While a job waits for the battery, the planner is woken this often to see how that is going.
CHECKING = 600.0
# It is also woken if the battery has lost this share.
LOSS = 0.05
# Encoders that move by so many metres or radians show that the robot has been pushed.
PUSH = 0.02


def may_rest(launch: Launch) -> bool:
    """Not if ROS or another host counts on the scans, or if a rule or a property is kept."""
    config = launch.config
    is_needed = launch.has_bridge or config.network.remote or config.rules or config.goal.property
    return launch.is_steered and not is_needed and may_rest_scanner(config)


class Rest:
    def __init__(self, launch: Launch) -> None:
        self.is_due = False
        """Whether the scanner is to be stopped just now."""
        self.is_under_way = False
        """Whether the lack of scans is on purpose, as it still is while the scanner starts."""
        self._is_allowed, self._gauge = may_rest(launch), Gauge(launch.config)
        self._orders, self._wheels = Orders(), Wheels(0.0, 0.0, "", None)
        self._pose = 0.0, 0.0, 0.0
        self._stirred = self._woken = -math.inf
        self._best_charge = 0.0

    def hear(self, wheels: Wheels, now: float) -> Wheels:
        """Gives the report as the owner is to be told it."""
        if not self._is_allowed:
            return wheels
        felt, before, self._wheels = wheels.feedback, self._wheels.feedback, wheels
        self._gauge.observe(wheels, now)
        if felt.pose and math.dist(felt.pose, self._pose) > PUSH:
            self._pose = felt.pose
            self.stir(now)
        is_same = (felt.is_charging, felt.bumpers) == (before.is_charging, before.bumpers)
        if wheels.v or wheels.omega or not is_same:
            self.stir(now)
        if not self.is_under_way:
            return wheels
        is_fresh = not self.is_due and wheels.stamp is not None and wheels.stamp > self._woken
        self.is_under_way = not is_fresh
        # It is no fault that the last command has expired, nor that the first scan has an old fix.
        is_plain = not (wheels.v or wheels.omega or wheels.is_blocked or felt.is_held)
        return replace(wheels, reason=REASON) if is_plain else wheels

    def stir(self, now: float) -> None:
        """Is called for whatever the planner must see."""
        self._stirred, self._best_charge = now, 0.0
        if self.is_due:
            self.is_due, self._woken = False, now

    def attend(self, orders: Orders, status: Status, now: float, *, is_well: bool) -> Status:
        """Gives the status as it is to be shown. The robot `is_well` if its actors all work."""
        if not self._is_allowed:
            return status
        if orders != self._orders or not is_well or not self._only_waits(orders, status, now):
            self.stir(now)
        self._orders, self.is_due = orders, now - self._stirred >= CALM
        self.is_under_way = self.is_due or (self.is_under_way and is_well)
        if not self.is_under_way:
            return status
        battery, charge = status.battery, self._gauge.charge
        if battery and charge is not None:
            is_charging = bool(self._wheels.feedback.is_charging)
            battery = replace(battery, charge=round(charge, 2), is_charging=is_charging)
        return replace(status, battery=battery, is_resting=True)

    def _only_waits(self, orders: Orders, status: Status, now: float) -> bool:
        if not (status.is_docked and status.dock):
            return False
        charge = self._gauge.charge or 0.0
        self._best_charge = max(self._best_charge, charge)
        if charge < self._best_charge - LOSS or any(j.property or j.forever for j in orders.jobs):
            return False
        if status.battery and status.battery.is_low:
            is_for_dock = any(job.task in ("dock", "remember_dock") for job in orders.jobs[:1])
            return charge < FULL and now - self._stirred < CHECKING and not is_for_dock
        return orders.is_paused or not (orders.jobs or orders.roams)
