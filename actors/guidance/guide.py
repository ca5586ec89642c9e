"""Leads the robot through one job: from its objective to a path, and in the end to an outcome."""

import contextlib
import math
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.darkness import blindness
from sidestep.actors.guidance.giving_way import GivingWay
from sidestep.actors.guidance.objectives.choice import Objectives
from sidestep.actors.guidance.objectives.lost import WhileLost
from sidestep.actors.guidance.objectives.objective import Demand, Halt, Objective, Roaming, Target
from sidestep.actors.guidance.path import PlannedPath, Point, Room
from sidestep.actors.guidance.pathfinder import NoWay, Pathfinder, Way
from sidestep.actors.guidance.position import PositionCheck
from sidestep.actors.guidance.progress import Progress, Remedy, Trouble
from sidestep.actors.guidance.recovery import recovery_for
from sidestep.actors.regions import map_pose, region
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.jobs import Cause, Job
from sidestep.protocol.messages import (
    REST,
    Checked,
    Cloud,
    Motion,
    PlannerCheckpoint,
    Steps,
    Velocity,
    Wheels,
)
from sidestep.settings.sections import Config

# Time among people, or edging round the dark, uses up patience at this share of the usual rate.
EXCUSED = 0.2

NO_PROGRESS, NO_WAY = "it is getting no further", "no way is open"
STUCK = "it is stuck; free its wheels, or move what it is pushing against"
CAUSES: dict[Trouble, Cause] = {
    Trouble.KEEP_OUT: "keep_out",
    Trouble.GOAL_OCCUPIED: "goal_occupied",
}


class Guidance(NamedTuple):
    path: PlannedPath | None
    """What the planner is to follow. With none, it roams by itself."""
    motion: Motion | None = None
    """If there is one, the robot drives this in place of what the planner asks for."""
    reason: str = ""
    is_blocked: bool = False
    ending: Halt | None = None


class Guide:
    """One lasts a whole run, so what it remembers outlives a job."""

    def __init__(
        self, config: Config, room: Room, constraints: Constraints, *, drives_witness: bool
    ) -> None:
        self._config, self._room, self._drives_witness = config, room, drives_witness
        self.objectives, self._position = Objectives(config), PositionCheck(config)
        self.finder = Pathfinder(config, room, keeps_every_rule=drives_witness)
        self._progress, self._giving_way = Progress(config), GivingWay(config.robot)
        self._constraints, self._lost = constraints, WhileLost(config.goal.patience)
        self.walls = b""
        """The map's walls as packed points, if there is a map."""
        self.wheels = Wheels(0.0, 0.0, "", None)
        """What came of the last intent."""
        self.is_trespassing = False
        self._motion: Motion = REST
        self._is_steered = False
        """Whether the planner lets Sidestep add moves of its own to those that it asks for."""
        self._stamp = math.inf
        self.finder.keep_out(self._constraints.keep_out)
        self.begin(None)

    @property
    def has_keep_out(self) -> bool:
        return bool(self._constraints.keep_out)

    def begin(self, job: Job | None) -> None:
        """Raises `InputError` for a job that cannot be done."""
        self._stage: object = None
        self._no_way: NoWay | None = None
        self._barrier: Trouble | None = None
        self._blame, self._lost.seconds = NO_PROGRESS, 0.0
        self.objectives.begin(job)
        # The robot may be there already, and then no target is ever given.
        end = self.objectives.current and self.objectives.current.ending_place()
        self._aim: Point | None = end.point if end else None

    def redraw(self, constraints: Constraints) -> None:
        """Is called when the regions have changed. Nothing is forgotten."""
        self._constraints = constraints
        self.finder.keep_out(constraints.keep_out)
        with contextlib.suppress(InputError):  # The settings' own formulas then keep their places.
            self.objectives = Objectives(self._config)

    def step(
        self,
        cloud: Cloud,
        surroundings: _core.Surroundings,
        *,
        roams: bool,
        is_committed: bool,
        rest: str | None,
    ) -> Guidance:
        """`roams` says that the planner is to find its own way, and `is_committed` that it will
        finish a move before it stops. `rest` says why the robot must stand still, if it must."""
        # A gap in the scans must not use up the robot's patience.
        elapsed = min(self._config.ttl, max(0.0, cloud.stamp - self._stamp))
        self._stamp, pose, objective = cloud.stamp, map_pose(self._config, cloud), self._objective
        self._position.observe(cloud)
        lost = self._follow_the_map(cloud) if self._config.map.is_used else None
        if isinstance(objective, Roaming) and not self._minds_place:
            lost = None  # It need not know where it is.
        trespassed = None if lost else self._constraints.trespassed(pose)
        self.is_trespassing = trespassed is not None
        if not lost:
            task = self._motion.witness.packed[:1] if isinstance(self._motion, Checked) else b""
            self.objectives.observe(pose, cloud.stamp, task.decode())
        if roams and not (rest or trespassed or lost):
            return self._watch_over(cloud, pose)
        self.finder.observe(cloud, pose, surroundings)
        self._giving_way.observe(cloud)
        if rest or not objective:
            return self._halt(Halt(rest or "waiting: it has nowhere to go"), pose)

        target: Target | Halt
        if lost:
            target = self._lost.next(cloud, *lost, elapsed, may_move=not self._minds_place)
        elif trespassed:
            reason = f"leaving the keep-out region {trespassed!r}"
            target = Target(pose[:2], 0.0, reason, "leave", demand=Demand(()))
        else:
            overrun = math.inf if is_committed else self._stopping_distance(cloud)
            target = self._check_arrival(objective.next(pose, cloud, overrun), cloud, pose)
        if isinstance(target, Halt):
            return self._halt(target, pose)
        return self._pursue(objective, target, cloud, pose, elapsed)

    def heed(self, path: PlannedPath | None, motion: Motion) -> None:
        """Takes in what the planner asked of that path, and what the robot now drives."""
        self._motion = motion
        if motion != REST:
            self._is_steered = isinstance(motion, Checked | Steps) or (
                isinstance(motion, Velocity) and motion.may_edge
            )
        if path:
            self._blame = path._objections.blame or self._blame
            for point in path._objections.avoided:
                self.finder.avoid(point)

    def save(self, into: PlannerCheckpoint) -> None:
        self.objectives.save(into)
        into.travels, into.pasts = self._position.travels, self.finder.save()

    def restore(self, saved: PlannerCheckpoint, *, is_same_job: bool) -> None:
        self.objectives.restore(saved, is_same_job=is_same_job)
        self._position.travels = saved.travels or self._position.travels
        self.finder.restore(saved.pasts)

    @property
    def _objective(self) -> Objective | None:
        return self.objectives.current

    @property
    def _minds_place(self) -> bool:
        """Whether some floor is special, which a lost robot could not tell from the rest."""
        config, limits = self._config, self._constraints
        has_formula = config.rules or self.objectives.has_property
        return bool(has_formula or limits.keep_out or limits.speed_limits)

    def _watch_over(self, cloud: Cloud, pose: Pose) -> Guidance:
        """A planner that roams by itself gets no path, but is helped if it is stuck."""
        self._progress.observe(cloud, self.wheels, None, is_steered=self._is_steered)
        move = recovery_for(self._progress, self._config.robot)
        return (
            Guidance(None, move.velocity, move.reason, move.is_blocked) if move else Guidance(None)
        )

    def _pursue(
        self, objective: Objective, target: Target, cloud: Cloud, pose: Pose, elapsed: float
    ) -> Guidance:
        progress = self._progress
        self._aim = target.point if target.radius else None
        if target.stage != self._stage:
            self._stage, self._barrier, self._corners = target.stage, None, list[Point]()
            progress.renew(pose[:2])
            self.finder.begin()
            self._recall_walls(cloud.stamp)

        if self._giving_way.is_waiting:
            progress.rest()
        else:
            progress.observe(cloud, self.wheels, self._barrier, is_steered=self._is_steered)
        move = recovery_for(progress, self._config.robot)
        found = self.finder.find(target, move.forced if move and self._drives_witness else None)
        way = found if isinstance(found, Way) else None
        self._barrier = found.trouble if isinstance(found, NoWay) else None
        self._no_way = found if isinstance(found, NoWay) else self._no_way

        is_excused = self._giving_way.is_among_people or (way and way.is_edging)
        seconds = elapsed * (EXCUSED if is_excused else 1.0)
        due = Remedy.WAIT if target.roams else progress.spend(seconds, pose[:2], has_way=bool(way))
        path = PlannedPath(pose, way.corners if way else [], way.reason if way else "")
        for remedy in (progress.remedy,) * progress.is_new + (due,):
            if remedy is Remedy.GIVE_UP and not objective.try_another_goal():
                return self._halt(self._give_up(target, cloud), pose)
            self._apply(remedy, objective, path, cloud.stamp)

        if self._giving_way.is_waiting:
            return _instead(pose, REST, f"waiting for someone to pass, {target.reason}")
        if move and not (self._drives_witness and move.forced):
            return _instead(pose, move.velocity, move.reason, is_blocked=move.is_blocked)
        remedy = progress.remedy if self._is_steered else Remedy.WAIT
        if not way and remedy is Remedy.PRESS_ON and self._corners:
            return Guidance(PlannedPath(pose, self._corners, target.reason))
        if isinstance(found, NoWay):
            why = found.why if target.roams else f"{NO_WAY}, {target.reason}; {found.why}"
            return _instead(pose, REST, f"blocked: {why}", is_blocked=True)
        if remedy is Remedy.TAKE_OVER or self._is_delicate(found, target, pose):
            self._corners = []
            reason = move.reason if move and found.is_forced else found.reason
            return _instead(pose, found.motion, reason)
        # A witness ends just inside a region, and a planner would slow down for that end.
        if 0 < math.dist(path.corners[-1], target.point) < target.radius:
            path.corners.append(target.point)
        self._corners = path.corners
        return Guidance(path)

    def _apply(self, remedy: Remedy, objective: Objective, path: PlannedPath, stamp: float) -> None:
        match remedy:
            case Remedy.OTHER_MOVE:
                self.finder.try_another_move()
            case Remedy.GO_ROUND if path.corners:
                self.finder.avoid(path.ahead(2 * self._config.robot.reach))
            case Remedy.OTHER_PASSAGE:
                objective.try_another_passage(stamp)
            case Remedy.LOOK_AFRESH:
                self.finder.forget(self._progress.before)
                self._recall_walls(stamp)
            case Remedy.DOUBT_MAP:
                self.finder.forget(self._progress.before)
            case Remedy.GIVE_UP:  # Of this target, as there is another.
                self._stage = None

    def _is_delicate(self, way: Way, target: Target, pose: Pose) -> bool:
        """Whether the witness must be driven as it is. A planner would cut its corners."""
        if self._drives_witness or way.is_exact:
            return True
        barred = (region(self._config, name, "mission") for name in target.barred)
        areas = *self._constraints.keep_out.values(), *barred
        return any(area.depth(*pose[:2]) > -self._room.ample for area in areas)

    def _give_up(self, target: Target, cloud: Cloud) -> Halt:
        no_way = self._no_way if self._barrier or self._progress.was_blocked else None
        cause: Cause = "no_progress"
        why = f"{self._blame}, {target.reason}"
        if self._progress.was_stuck:
            cause, why = "stuck", STUCK
        elif dark := blindness(self._config, cloud):
            cause, why = "blind", dark
        elif no_way and no_way.trouble in CAUSES:
            cause, why = CAUSES[no_way.trouble], f"{no_way.why}, {target.reason}"
        elif no_way:
            cause, why = "no_way", f"{NO_WAY}, {target.reason}; {no_way.why}"
        return Halt(why, "failed", cause)

    def _halt(self, halt: Halt, pose: Pose) -> Guidance:
        self._progress.rest()
        if halt.outcome == "failed":
            halt = halt._replace(reason=f"gave up: {halt.reason}")
        return _instead(pose, REST, halt.reason)._replace(ending=halt if halt.outcome else None)

    def _follow_the_map(self, cloud: Cloud) -> tuple[str, str] | None:
        """Keeps the finder's memory in the map's frame. If the robot is lost, says why."""
        needs_map = bool(self._config.map.file or self.objectives.exploring)
        lost = self._position.why_lost(cloud, needs_map=needs_map)
        if self._position.has_shifted(cloud, is_lost=bool(lost)):
            self.finder.forget(cloud.stamp)
            if not lost:
                self._lost.seconds = 0.0
                self._recall_walls(cloud.stamp)
        return lost

    def _recall_walls(self, stamp: float) -> None:
        if self.walls and self._position.is_on_map:
            self.finder.learn(self.walls, stamp)

    def _check_arrival(self, target: Target | Halt, cloud: Cloud, pose: Pose) -> Target | Halt:
        """Lets "reached" stand only with evidence."""
        if isinstance(target, Target) and target.roams:
            return target
        miss = math.dist(self._aim, pose[:2]) if self._aim else None
        if isinstance(target, Halt) and target.outcome == "reached":
            return self._position.confirm(target, cloud, miss)
        return self._position.if_moved(cloud) or target

    def _stopping_distance(self, cloud: Cloud) -> float:
        robot, speed = self._config.robot, abs(cloud.velocity[0])
        braking = robot.braking * self._config.shield.braking_share
        return speed * (self._config.period + robot.delay) + speed * speed / (2 * braking)


def _instead(pose: Pose, motion: Motion, reason: str, *, is_blocked: bool = False) -> Guidance:
    """Has the robot drive `motion`. The planner is told to stand still, and so drops its plan."""
    return Guidance(PlannedPath(pose, [], reason), motion, reason, is_blocked)
