"""Gets the robot to one target: it finds the way, tries the remedies, and in the end gives up."""

import math
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.guidance.darkness import blindness
from sidestep.actors.guidance.giving_way import GivingWay, has_mover_beside, whom_for
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.actors.guidance.path import PlannedPath, Room, length_of
from sidestep.actors.guidance.pathfinder import Pathfinder
from sidestep.actors.guidance.progress import Progress, Remedy, Trouble
from sidestep.actors.guidance.recovery import Recovery, recovery_for
from sidestep.actors.guidance.way import SEARCHING, NoWay, Way
from sidestep.actors.regions import region
from sidestep.common.poses import Point, Pose
from sidestep.protocol.jobs import Cause
from sidestep.protocol.messages import REST, Checked, Cloud, Motion, Steps, Velocity, Wheels
from sidestep.settings.sections import Config

# Time among people, or edging round the dark, uses up patience at this share of the usual rate.
EXCUSED = 0.2
STUCK = "it is stuck; free its wheels, or move what it is pushing against"


class Guidance(NamedTuple):
    path: PlannedPath | None
    """What the planner is to follow. With none, it roams by itself."""
    motion: Motion | None = None
    """If there is one, the robot drives this in place of what the planner asks for."""
    reason: str = ""
    is_blocked: bool = False
    ending: Halt | None = None


def instead(pose: Pose, motion: Motion, reason: str, *, is_blocked: bool = False) -> Guidance:
    """Has the robot drive `motion`. The planner is told to stand still, and so drops its plan."""
    return Guidance(PlannedPath(pose, [], reason), motion, reason, is_blocked)


class Pursuit:
    def __init__(self, config: Config, room: Room, *, drives_witness: bool) -> None:
        self._config, self._room, self._drives_witness = config, room, drives_witness
        self.finder = Pathfinder(config, room, keeps_every_rule=drives_witness)
        self._progress, self._giving_way = Progress(config), GivingWay()
        self.wheels = Wheels(0.0, 0.0, "", None)
        """What came of the last intent."""
        self.task = ""
        """The letter of the task that the robot drives, if it drives a witness."""
        self._is_steered = False
        """Whether the planner lets Sidestep add moves of its own to those that it asks for."""
        self.begin()

    def begin(self, stage: object = None) -> None:
        self._stage, self._blame = stage, "it is getting no further"
        self._barrier: NoWay | None = None
        """Why there is no way now."""
        self._last_barrier: NoWay | None = None
        self._corners: list[Point] = []
        """Those that the planner was last given to follow."""
        self.finder.begin()

    def observe(self, cloud: Cloud, pose: Pose, surroundings: _core.Surroundings) -> None:
        self.finder.observe(cloud, pose, (self.wheels.v, self.wheels.omega), surroundings)

    def rest(self) -> None:
        self._progress.rest()

    def watch_over(self, cloud: Cloud) -> Guidance:
        """A planner that roams by itself gets no path, but is helped if it is stuck."""
        if move := self._diagnose(cloud, None):
            return Guidance(None, move.velocity, move.reason, move.is_blocked)
        return Guidance(None)

    def step(
        self,
        objective: Objective,
        target: Target,
        cloud: Cloud,
        pose: Pose,
        elapsed: float,
        speed_limit: float,
    ) -> Guidance | Halt:
        progress, people = self._progress, self._giving_way
        if target.stage != self._stage:
            self.begin(target.stage)
            progress.renew(pose[:2])
        progress.pace = min(speed_limit, self.finder.top_speed) / self._config.robot.max_speed
        # A bump may have been theirs, and a move to get free would go straight back into them.
        is_bumped = cloud.stuck is not None or self.wheels.feedback.bumpers
        # But passers-by must not keep restarting the remedies for a way that is shut.
        is_only_shut = progress.trouble is Trouble.NO_WAY and not is_bumped
        is_jostled = has_mover_beside(cloud, self._config.robot) and not is_only_shut
        if is_jostled or (people.is_yielding and cloud.stuck is None):
            progress.rest()
        move = None if is_jostled else self._diagnose(cloud, self._barrier)
        # Where curves get nowhere, the way's own turns and straights may.
        self.finder.curves = self._drives_witness and not progress.trouble
        found = self.finder.find(target, move.forced if move and self._drives_witness else None)
        if found is SEARCHING:  # The last answer stands until there is a new one.
            found = self._barrier or found
        way, self._barrier = (found, None) if isinstance(found, Way) else (None, found)
        if self._barrier and self._barrier is not SEARCHING:
            self._last_barrier = self._barrier

        is_held_up = not way and self.finder.detours.has_company(pose[:2])
        people.observe(cloud, way, is_held_up=is_held_up)
        is_edging = way and way.is_edging and not progress.trouble
        seconds = elapsed * (EXCUSED if people.is_among_people or is_edging else 1.0)
        has_way = bool(way) or found is SEARCHING
        due = Remedy.WAIT if target.roams else progress.spend(seconds, pose[:2], has_way=has_way)
        for remedy in (progress.remedy, due) if progress.is_new else (due,):
            if remedy is Remedy.WAIT:
                continue
            if remedy is Remedy.GIVE_UP and not objective.try_another_goal():
                return self._give_up(target, cloud)
            self._apply(remedy, objective, target, way, cloud.stamp)

        if way and (people.is_yielding or not way.motion):
            return instead(pose, way.motion or REST, f"{whom_for(cloud, way)}, {way.reason}")
        if move and not (self._drives_witness and move.forced):
            return instead(pose, move.velocity, move.reason, is_blocked=move.is_blocked)
        if isinstance(found, NoWay):
            return self.make_way(cloud, pose, target.reason) or self._without_a_way(
                found, target, pose
            )
        if move and found.is_forced:
            found = found._replace(reason=move.reason)
        return self._along(found, target, pose)

    def make_way(self, cloud: Cloud, pose: Pose, reason: str) -> Guidance | None:
        """Has a robot that would stand still move off, if it is in someone's way."""
        way = self.finder.make_way() if cloud.tracked else None
        if not (way and way.motion) or way.is_waiting:
            return None
        return instead(pose, way.motion, f"{whom_for(cloud, way)}, {reason}")

    def heed(self, path: PlannedPath | None, motion: Motion) -> None:
        """Takes in what the planner asked of that path, and what the robot now drives."""
        self.task = ""
        if isinstance(motion, Checked):
            self.task, self._is_steered = chr(motion.witness.packed[0]), True
        elif motion != REST:
            may_edge = isinstance(motion, Velocity) and motion.may_edge
            self._is_steered = may_edge or isinstance(motion, Steps)
        if path:
            self._blame = path._objections.blame or self._blame
            for point in path._objections.avoided:
                self.finder.avoid(point)

    def _diagnose(self, cloud: Cloud, barrier: NoWay | None) -> Recovery | None:
        trouble = barrier.trouble if barrier else None
        self._progress.observe(cloud, self.wheels, trouble, is_steered=self._is_steered)
        return recovery_for(self._progress, self._config.robot)

    def _apply(
        self, remedy: Remedy, objective: Objective, target: Target, way: Way | None, stamp: float
    ) -> None:
        match remedy:
            case Remedy.OTHER_MOVE if self._is_steered:
                self.finder.try_another_move()
            case Remedy.GO_ROUND if way:
                path = PlannedPath((*way.corners[0], 0.0), way.corners, way.reason)
                self.finder.avoid(path.ahead(2 * self._config.robot.reach))
            case Remedy.STEP_ASIDE:
                self.finder.detours.step_aside()
            case Remedy.OTHER_PASSAGE:
                objective.try_another_passage(stamp)
            case Remedy.LOOK_AFRESH:
                self.finder.look_afresh(self._progress.before)
            case Remedy.DOUBT_MAP:
                self.finder.doubt_map(self._progress.before, target)
            case Remedy.GIVE_UP:  # Of this target, as there is another.
                self._stage = None

    def _without_a_way(self, barrier: NoWay, target: Target, pose: Pose) -> Guidance:
        if self._is_steered and self._progress.remedy is Remedy.PRESS_ON and self._corners:
            return Guidance(PlannedPath(pose, self._corners, target.reason))
        if barrier is SEARCHING:
            return instead(pose, REST, f"waiting: {barrier.why}, {target.reason}")
        why = barrier.why if target.roams else _no_way(barrier, target)
        return instead(pose, REST, f"blocked: {why}", is_blocked=True)

    def _along(self, way: Way, target: Target, pose: Pose) -> Guidance:
        takes_over = self._is_steered and self._progress.remedy is Remedy.TAKE_OVER
        if self._drives_witness or way.is_exact or takes_over or self._is_near_ban(target, pose):
            self._corners = []
            return instead(pose, way.motion or REST, way.reason)
        # A witness ends just inside a region, and a planner would slow down for that end.
        is_short = 0 < math.dist(way.corners[-1], target.point) < target.radius
        path = PlannedPath(pose, way.corners + [target.point] * is_short, way.reason)
        # A roam leads up to something. The next one begins before the planner has to slow down.
        if target.roams and self._is_steered and length_of(path) < self._room.ample:
            self.finder.try_another_move()
        self._corners = path.corners
        return Guidance(path)

    def _is_near_ban(self, target: Target, pose: Pose) -> bool:
        """A planner knows nothing of the regions to keep out of, and would cut their corners."""
        barred = (region(self._config, name, "mission") for name in target.barred)
        areas = *self.finder.keep_out.values(), *barred
        return any(area.depth(*pose[:2]) > -self._room.ample for area in areas)

    def _give_up(self, target: Target, cloud: Cloud) -> Halt:
        barrier = self._last_barrier if self._progress.was_blocked else self._barrier
        cause: Cause = "no_progress"
        why = f"{self._blame}, {target.reason}"
        if self._progress.was_stuck:
            cause, why = "stuck", STUCK
        elif dark := blindness(self._config, cloud):
            cause, why = "blind", dark
        elif barrier and barrier.trouble in (Trouble.KEEP_OUT, Trouble.GOAL_OCCUPIED):
            cause = "keep_out" if barrier.trouble is Trouble.KEEP_OUT else target.if_occupied
            why = f"{barrier.why}, {target.reason}"
        elif barrier:
            cause, why = "no_way", _no_way(barrier, target)
        return Halt(why, "failed", cause)


def _no_way(barrier: NoWay, target: Target) -> str:
    return f"no way is open, {target.reason}; {barrier.why}"
