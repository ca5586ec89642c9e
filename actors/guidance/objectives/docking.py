"""Learns the dock, and takes the robot back onto it.

In front of the dock, the robot works in a frame in which it drives along x to the origin, whether
it docks nose first or tail first.
"""

import math
from enum import Enum, auto

from sidestep import _core
from sidestep.actors.berth import CRAWL, CRAWLING_TURN, Berth
from sidestep.actors.control.primitives import StallDetector, turn_stalls, turn_to_come, wrap
from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.actors.guidance.stopwatch import Stopwatch
from sidestep.common.poses import ORIGIN, Point, Pose, between, then
from sidestep.protocol.jobs import Cause, Dock
from sidestep.protocol.messages import Cloud, Velocity, confirmed
from sidestep.settings.sections import Config

# A dock is taught from this many scans, each with at least this many points.
SCANS, FEWEST_POINTS = 6, 30
# The planner brings the robot to within the second of these metres of a spot that far in front.
STAGING = 0.55, 0.15
# It lines up beyond this many metres out, and goes no nearer until it sees the dock.
LINED_UP = 0.35
# It steers for the point this many metres on along the dock's line, at no more than the first of
# these angles. While something to the side holds it back, that narrows towards the second.
LOOKAHEAD, STEEPEST = 0.08, (1.1, 0.15)
# It turns on the spot when it is this many radians off its course, until it is this few.
PIVOT = 0.3, 0.08
# For the last of the way, in metres, it slows to this speed.
LAST_STRETCH, SLOWEST = 0.06, 0.035
# It is in place if it is within this many metres and radians.
IN_PLACE = 0.013, 0.045
# Each try aims this many metres deeper than the taught place, for contacts that need a push.
DEPTHS = -0.003, 0.002, 0.007
# The seconds that it waits for the wheels to stop, for the charger, and for a sight of the dock.
SETTLING, CHARGER, LOOKING = 0.6, 5.0, 5.0

NOT_TAUGHT = "it knows of no dock: put it on its dock, and tell it to remember that"
FAILURES: dict[Cause, str] = {
    "no_dock": "the dock is not where it was: put it back, or teach the dock again",
    "dock_blocked": "something is in the way of the dock: clear the floor in front of it",
    "not_charging": "the dock does not charge: check its plug and its contacts",
    "no_progress": "it cannot line up with the dock: teach the dock again",
}


class Remembering(Objective):
    def __init__(self, berth: Berth) -> None:
        self._berth, self._clouds = berth, list[Cloud]()

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Halt:
        clouds = self._clouds
        if len(clouds) < SCANS:
            step = between(clouds[0].pose, cloud.pose) if clouds else ORIGIN
            if math.hypot(*step[:2]) > IN_PLACE[0] or abs(step[2]) > IN_PLACE[1] / 2:
                clouds.clear()
            clouds.append(sure := confirmed(cloud))
            if len(sure.points()) < FEWEST_POINTS:
                return Halt("it sees too little to know this place again", "failed", "blind")
            if len(clouds) < SCANS:
                return Halt("learning its dock")
            self._berth.teach(pose, clouds)
        return Halt("learnt its dock", "reached", uncertainty=0.0)


class Phase(Enum):
    CLOSING = auto()
    CHECKING = auto()
    BACKING = auto()


class Docking(Objective):
    def __init__(self, config: Config, berth: Berth) -> None:
        self._config, self._berth = config, berth
        self._finder: _core.DockFinder | None = None
        self._arrival: Arrival | None = None
        self._turning, self._driving = turn_stalls(config), StallDetector(config, SLOWEST, 0.002)
        self._is_pivoting, self._tries = True, 0
        self._failure: Cause | None = None
        self._watch = Stopwatch(config)
        self._begin(Phase.CLOSING)

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        if not (dock := self._berth.dock):
            return Halt(NOT_TAUGHT, "failed", "no_dock")
        self._seconds += self._watch.lap(cloud.stamp)
        guess = between(dock.pose, pose)
        if math.hypot(*guess[:2]) > 2 * STAGING[0]:
            self._finder = None
        self.is_staying = False
        if not self._finder:
            if self._berth.is_charging:  # With no charger to say so, the scans must.
                return Halt("docked", "reached", uncertainty=0.0)
            if step := self._approach(dock, pose, cloud, overrun):
                return step
            self._finder = _core.DockFinder(self._config, dock)
            self._begin(Phase.CLOSING)
        self.is_staying = True
        seen, is_dock_seen = self._finder.observe(cloud, guess) or (None, False)
        if seen and is_dock_seen:
            self._berth.place(cloud, seen)
        place = _forwards(dock, seen or guess)
        if self._phase is Phase.BACKING:
            return self._back_out(dock, place)
        if self._phase is Phase.CHECKING:
            return self._check(place)
        if not seen or not (is_dock_seen or place[0] < -LINED_UP):
            return self._look(dock, seen or guess, cloud)
        return self._close(dock, place, cloud)

    def _approach(
        self, dock: Dock, pose: Pose, cloud: Cloud, overrun: float
    ) -> Target | Halt | None:
        """Heads for the floor in front of the dock, until it is there."""
        out, tolerance = STAGING
        x, y, _ = _forwards(dock, between(dock.pose, pose))
        is_slow = abs(cloud.velocity[0]) < 2 * CRAWL
        if is_slow and -out - tolerance <= x <= tolerance and abs(y) <= tolerance:
            return None
        if not self._arrival:
            self._arrival = Arrival(front_of(dock), tolerance)
        step = self._arrival.next(pose, cloud, overrun)
        if isinstance(step, Target):
            return step._replace(reason="heading for the dock", if_occupied="dock_blocked")
        return None if step.outcome else Halt("stopping in front of the dock")

    def _begin(self, phase: Phase) -> None:
        self._phase, self._seconds, self._best = phase, 0.0, math.inf
        self._steepest = STEEPEST[0]

    def _note(self, left: float) -> None:
        """Renews the phase's time, if what is `left` to do is clearly less than ever."""
        if left < self._best - IN_PLACE[0]:
            self._best, self._seconds = left, 0.0

    def _look(self, dock: Dock, seen: Pose, cloud: Cloud) -> Halt:
        """Waits, as the dock is not in view."""
        robot, places = self._config.robot, (then(seen, (*at, 0.0)) for at in cloud.points())
        lane = (_forwards(dock, place) for place in places)
        is_hidden = any(
            -LINED_UP < x < robot.inner_radius / 2 and abs(y) < robot.inner_radius
            for x, y, _ in lane
        )
        if self._seconds > (self._config.goal.patience if is_hidden else LOOKING):
            return self._give_up("dock_blocked" if is_hidden else "no_dock")
        return Halt("waiting: it does not see the dock")

    def _close(self, dock: Dock, place: Pose, cloud: Cloud) -> Halt:
        config, (x, y, heading) = self._config, place
        left, lag = DEPTHS[self._tries] - x, config.period / 2 + config.robot.delay
        speed = min(config.robot.max_speed, CRAWL if left > LAST_STRETCH else self._driving.creep)
        has_touched = cloud.stuck is not None and left < LAST_STRETCH / 2
        if left <= speed * lag or has_touched:
            self._begin(Phase.CHECKING)
            return Halt("docking: checking that it charges")
        if abs(y) > IN_PLACE[0] + left / 2 and left < LINED_UP / 2:
            return self._try_again("no_progress")
        is_held = self._berth.is_held
        self._steepest -= (self._steepest - STEEPEST[1]) * min(1.0, config.period * is_held)
        course = max(-self._steepest, min(self._steepest, -math.atan(y / LOOKAHEAD)))
        off = wrap(course * min(1.0, left / LAST_STRETCH) - heading) - turn_to_come(
            config.robot, cloud
        )
        self._note(left + abs(off) / 10)
        if self._seconds > config.goal.patience:
            return self._give_up("dock_blocked")
        self._is_pivoting = abs(off) > PIVOT[self._is_pivoting or is_held]
        rate = min(CRAWLING_TURN, config.robot.max_turn_rate, abs(off) / (3 * lag))
        if self._is_pivoting:
            self._driving.excuse()
            self._turning.observe(heading, cloud.stamp, CRAWLING_TURN)
            speed, rate = 0.0, min(CRAWLING_TURN, max(rate, self._turning.creep))
        else:
            self._turning.excuse()
            if is_held:
                self._driving.excuse()
            self._driving.observe(x, cloud.stamp, CRAWL)
        return Halt("docking", creep=Velocity(_way(dock) * speed, math.copysign(rate, off)))

    def _check(self, place: Pose) -> Halt:
        is_charging, miss = self._berth.is_charging, math.hypot(*place[:2])
        is_in_place = miss <= IN_PLACE[0] and abs(place[2]) <= IN_PLACE[1]
        if self._seconds >= SETTLING:
            if is_charging or (is_charging is None and is_in_place):
                reason = "docked, and charging" if is_charging else "docked"
                return Halt(reason, "reached", uncertainty=round(miss + IN_PLACE[0], 3))
            if is_charging is None or self._seconds >= CHARGER:
                return self._try_again("not_charging" if is_in_place else "no_progress")
        return Halt("docking: checking that it charges")

    def _try_again(self, cause: Cause) -> Halt:
        if self._tries + 1 == len(DEPTHS):
            return self._give_up(cause)
        self._tries += 1
        self._begin(Phase.BACKING)
        return Halt("docking: it will try again")

    def _give_up(self, cause: Cause) -> Halt:
        self._failure = cause
        self._begin(Phase.BACKING)
        return Halt("docking: it is giving up")

    def _back_out(self, dock: Dock, place: Pose) -> Halt:
        self._note(place[0])
        if place[0] > -LINED_UP and self._seconds < LOOKING:
            speed = min(CRAWL, self._config.robot.max_speed)
            return Halt("backing off the dock", creep=Velocity(-_way(dock) * speed, 0.0))
        if self._failure:
            return Halt(FAILURES[self._failure], "failed", self._failure)
        self._begin(Phase.CLOSING)
        return Halt("docking")


def front_of(dock: Dock) -> Point:
    """Where the robot heads for, before it lines up."""
    return then(dock.pose, (-_way(dock) * STAGING[0], 0.0, 0.0))[:2]


def _way(dock: Dock) -> float:
    return -1.0 if dock.is_tail_in else 1.0


def _forwards(dock: Dock, place: Pose) -> Pose:
    """A pose in the dock's frame, as if the robot docked nose first."""
    return _way(dock) * place[0], _way(dock) * place[1], place[2]
