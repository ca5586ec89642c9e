"""Carries out what the relay hears, and tells it how each trip is getting on."""

import contextlib
from collections.abc import Callable
from typing import Any

from sidestep.common.errors import InputError, UnconfirmedError, warn
from sidestep.common.poses import then
from sidestep.ros.alignment import MAP, Alignment, Target
from sidestep.ros.bridge import Bridge
from sidestep.ros.nav2.process import CURE, Relay
from sidestep.ros.nav2.trip import NO_FAILURE, UNKNOWN, Call, Failure, Queue, Result, Trip

# The seconds between two reports on a trip.
FEEDBACK = 0.1


class Seat:
    """It waits for the queue's answers, so it needs a thread of its own."""

    def __init__(self, relay: Relay, bridge: Bridge, queue: Queue) -> None:
        self._relay, self._bridge, self._queue = relay, bridge, queue
        self._calls: dict[int, Call] = {}
        """Those that wait until the robot knows where it is. The relay numbers them."""
        self._trips: dict[int, tuple[Trip, float]] = {}
        """Each with the age of the run when it began."""

    def serve(self) -> None:
        """Returns once the relay has ended."""
        try:
            while True:
                is_busy = self._calls or self._trips
                if message := self._relay.hear(FEEDBACK if is_busy else None):
                    self._take(message)
                if (alignment := self._bridge.alignment) and alignment.is_settled:
                    self._advance(alignment)
        except EOFError:
            warn(f"the relay for Nav2's actions has ended, so they are off: {CURE}")
        finally:
            for number in list(self._trips):  # No client could cancel them now.
                self._cancel(number)
            self._relay.close()

    def _take(self, message: dict[str, Any]) -> None:
        match message:
            case {"goal_pose": target}:
                self._bridge.goals.append(Target(*target))
            case {"call": number, "action": action, "targets": targets}:
                given = [Target(*target) for target in targets]
                self._calls[number] = Call(action, given, message["first"], message["loops"])
            case {"cancel": number}:
                self._cancel(number)
            case {"lack": str(lack)}:
                warn(f"Nav2's actions are off: {lack}")

    def _cancel(self, number: int) -> None:
        if self._calls.pop(number, None):
            self._conclude(number, Result("canceled", NO_FAILURE, {}))
        elif number in self._trips:
            self._attempt(number, lambda trip: trip.end("canceled"))

    def _advance(self, alignment: Alignment) -> None:
        for number in list(self._calls):
            trip = Trip(self._calls.pop(number), alignment.job, self._queue)
            self._trips[number] = trip, alignment.age
        for number, (trip, began) in list(self._trips.items()):
            if not self._attempt(number, Trip.step):
                self._relay.tell(call=number, feedback=self._feedback(trip, began, alignment))

    def _attempt(self, number: int, work: Callable[[Trip], Result | None]) -> bool:
        """Says whether the trip is over."""
        trip, _ = self._trips[number]
        try:
            result = work(trip)
        except (InputError, UnconfirmedError) as error:
            result = Result("aborted", Failure(UNKNOWN, str(error)), {})
            with contextlib.suppress(InputError, UnconfirmedError):
                result = trip.end("aborted", result.failure)
        if result:
            del self._trips[number]
            self._conclude(number, result)
        return bool(result)

    def _conclude(self, number: int, result: Result) -> None:
        if result.state == "aborted":  # Humble's results have no room for the reason.
            warn(f"a goal from ROS was aborted: {result.failure.words}")
        missed = [(index, *failure) for index, failure in sorted(result.missed.items())]
        self._relay.tell(call=number, state=result.state, failure=result.failure, missed=missed)

    def _feedback(self, trip: Trip, began: float, alignment: Alignment) -> dict[str, object]:
        here, witness = alignment.robot_among_goals(), self._bridge.witness
        path = [then(here, step.pose)[:2] for step in witness.steps] if witness else []
        distance, in_map = trip.distance(here[:2], path), alignment.robot_in_map()
        frame, pose = (MAP, in_map) if in_map else alignment.robot()
        return {
            "frame": frame,
            "pose": pose,
            "stamp": alignment.stamp,
            "elapsed": alignment.age - began,
            "distance": distance,
            "remaining": distance / alignment.config.robot.max_speed,
            "index": trip.index,
        }
