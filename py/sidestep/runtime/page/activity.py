"""What the robot is up to, as typed facts. The page's card puts them into an owner's words."""

import itertools
import math
from typing import Any

from sidestep.common.poses import Pose, between
from sidestep.protocol.jobs import Orders, Status
from sidestep.protocol.messages import REST, Checked, Cloud, Command, Intent, Message, Wheels
from sidestep.protocol.witness import STEP


class Activity:
    def __init__(self, start: Pose) -> None:
        """`start` is the pose, on the map, of the origin that the page draws from."""
        self._start = start
        self._latest: dict[type, Any] = {Orders: Orders(), Status: Status()}
        self._leg: object = None
        self._driven = 0.0
        """The metres since the robot set out on this leg: for a job, or from a job to its dock."""

    def take(self, message: Message) -> None:
        if isinstance(message, Cloud) and (last := self._latest.get(Cloud)):
            self._driven += abs(message.velocity[0]) * min(
                1.0, max(0.0, message.stamp - last.stamp)
            )
        self._latest[type(message)] = message
        jobs, battery = self._latest[Orders].jobs, self._latest[Status].battery
        if (leg := (jobs and jobs[0].id, battery and battery.is_low)) != self._leg:
            self._leg, self._driven = leg, 0.0

    def now(self) -> dict[str, Any]:
        orders, dock = self._latest[Orders], self._latest[Status].dock
        intent, command, wheels = map(self._latest.get, (Intent, Command, Wheels))
        # The planner repeats how the last job ended, until someone drives the robot away.
        has_just_ended = intent and orders.last and intent.reason == orders.last.reason
        return {
            "roams": orders.roams,
            "ending": orders.last.job if has_just_ended else None,
            "is_moving": bool(wheels and (wheels.v or wheels.omega)),
            "is_held": not wheels or wheels.stamp is None or wheels.feedback.is_held,
            "is_by_hand": bool(intent and intent.is_by_hand and intent.motion != REST),
            "blocked": command and command.blocked,
            "limit": command and command.limit,
            "driven": round(self._driven, 2),
            "to_go": intent and _metres_to_go(intent),
            "dock": dock and between(self._start, dock),
        }


def _metres_to_go(intent: Intent) -> float | None:
    if not isinstance(intent.motion, Checked):
        return None
    ends = (step[2:4] for step in STEP.iter_unpack(intent.motion.witness.packed))
    return round(sum(itertools.starmap(math.dist, itertools.pairwise([(0, 0), *ends]))), 2)
