"""What the robot is up to, as typed facts. The page's card puts them into an owner's words."""

import itertools
import math
from pathlib import Path
from typing import Any

from sidestep.common.poses import Pose, between
from sidestep.protocol.jobs import Orders, Status
from sidestep.protocol.messages import REST, Checked, Checkpoint, Command, Intent, Message, Wheels
from sidestep.protocol.witness import STEP
from sidestep.runtime import rest
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.viewing.snapshots import sentence


class Activity:
    def __init__(self, start: Pose, run_folder: Path) -> None:
        """`start` is the pose, on the map, of the origin that the page draws from."""
        self._start, self._lidar = start, Checkpoints(run_folder, "checkpoint", Checkpoint)
        self._latest: dict[type, Any] = {Orders: Orders(), Status: Status()}
        self._leg: object = None
        self._set_out_at = 0.0
        """The odometer's reading at the start of this leg: for a job, or from a job to the dock."""

    def take(self, message: Message) -> None:
        self._latest[type(message)] = message
        jobs, battery = self._latest[Orders].jobs, self._latest[Status].battery
        if (leg := (jobs and jobs[0].id, battery and battery.is_low)) != self._leg:
            self._leg, self._set_out_at = leg, self._odometer()

    def forget_scans(self) -> None:
        for kind in Intent, Command, Wheels:
            self._latest.pop(kind, None)

    def _odometer(self) -> float:
        """The lidar actor keeps it, since a page that nobody watches hears of no scan."""
        last = self._lidar.load()
        return last.distance if last else 0.0

    def now(self) -> dict[str, Any]:
        orders, dock = self._latest[Orders], self._latest[Status].dock
        intent, command, wheels = map(self._latest.get, (Intent, Command, Wheels))
        # The planner repeats how the last job ended, until someone drives the robot away.
        has_just_ended = intent and orders.last and intent.reason == orders.last.reason
        facts = {
            "roams": orders.roams,
            "ending": orders.last.job if has_just_ended else None,
            "is_moving": bool(wheels and (wheels.v or wheels.omega)),
            "is_held": not wheels or wheels.stamp is None or wheels.feedback.is_held,
            "is_by_hand": bool(intent and intent.is_by_hand and intent.motion != REST),
            "blocked": command and command.blocked,
            "limit": command and command.limit,
            "driven": round(self._odometer() - self._set_out_at, 2),
            "to_go": intent and _metres_to_go(intent),
            "dock": dock and between(self._start, dock),
        }
        if not self._latest[Status].is_resting:
            return facts
        # There are no scans to draw, and their lack is no fault.
        is_held = bool(wheels and wheels.feedback.is_held)
        facts |= {"pose": facts["dock"], "is_placed": True, "scan": [], "shapes": [], "age": None}
        return facts if is_held else facts | {"is_held": False, "reason": sentence(rest.REASON)}


def _metres_to_go(intent: Intent) -> float | None:
    if not isinstance(intent.motion, Checked):
        return None
    ends = (step[2:4] for step in STEP.iter_unpack(intent.motion.witness.packed))
    return round(sum(itertools.starmap(math.dist, itertools.pairwise([(0, 0), *ends]))), 2)
