"""Gives the planner a path to the current objective's target, and decides how a run ends."""

import math

from sidestep.actors.guidance.arrival import Arrival
from sidestep.actors.guidance.darkness import blindness
from sidestep.actors.guidance.exploring import Exploring
from sidestep.actors.guidance.giving_way import GivingWay
from sidestep.actors.guidance.goal_property import GoalProperty
from sidestep.actors.guidance.lost import WhileLost
from sidestep.actors.guidance.mission import Mission
from sidestep.actors.guidance.objective import Ending, Objective, Target
from sidestep.actors.guidance.path import PlannedPath, Point
from sidestep.actors.guidance.pathfinder import Finder
from sidestep.actors.guidance.patience import Patience
from sidestep.actors.guidance.places import Places
from sidestep.actors.guidance.position import PositionCheck
from sidestep.actors.guidance.roaming import Roaming
from sidestep.actors.regions import formula_alias, map_pose, region
from sidestep.actors.rules import restore_histories, save_histories
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Checked, Cloud, Motion, PlannerCheckpoint
from sidestep.protocol.witness import tasks_of
from sidestep.settings.sections import Config, goal_point

# Each time that no way has been open for this many seconds, the objective may try another passage.
TRY_ANOTHER = 3.0
# Each time that none has been open for this many, the robot forgets what it has not seen since.
LOOK_AFRESH = 8.0
# A path that has led nowhere is given up, so that this many are tried within `goal.patience`.
TRIES = 3
# Time among people, or edging round the dark, uses up patience at this share of the usual rate.
EXCUSED = 0.2

NOWHERE: Point = math.inf, math.inf
NO_PROGRESS, NO_WAY = "it is getting no further", "no way is open"
STUCK = "it is stuck; free its wheels, or move what it is pushing against"


class Guide:
    """One lasts a whole run, so what it remembers outlives a change of goal."""

    def __init__(self, config: Config, finder: Finder, roaming: Roaming, *, roams: bool) -> None:
        """With no goal it picks places by `roaming`, unless the planner `roams` by itself."""
        self._config, self._places = config, Places(config)
        self._finder, self._roaming = finder, None if roams else roaming
        self._position, self._lost = PositionCheck(config), WhileLost(config, roaming)
        self.walls = b""
        """The map's walls as packed points, if there is a map."""
        mission, formula = config.mission, config.goal.property
        self._own_mission = None if mission is None else Mission(config, mission, self._places)
        """The mission in the settings. `_mission` is the one that is being run, if any."""
        self._property = None if formula is None else GoalProperty(config, formula)
        self._giving_way = GivingWay(config.robot)
        self._stamp, self._hindrance, self._why_blocked = math.inf, NO_PROGRESS, ""
        self._ending: Ending | None = None
        self._leg: object = None
        self._aim = NOWHERE
        """The point from which an arrival's miss is measured."""
        self._patience = Patience(config, (0.0, 0.0))
        self.resume()

    def set_goal(self, goal: object) -> None:
        """A point, a region's name, or `None` to roam. A bad one raises, and changes nothing."""
        if isinstance(goal, str):
            region(self._config, goal, "the goal")
            self.set_mission(f'reach("{formula_alias(goal)}")')
        else:
            point = None if goal is None else goal_point(goal)
            self._begin(Arrival(self._config.goal, point) if point else self._roaming)

    def set_mission(self, mission: str) -> None:
        self._begin(Mission(self._config, mission, self._places))

    def explore(self) -> None:
        self._begin(Exploring(self._config.goal))

    def resume(self) -> None:
        """Goes back to what the settings ask for. A mission carries on from where it was left."""
        if self._own_mission:
            self._own_mission.reroute()
            self._begin(self._own_mission)
        elif self._config.map.explore:
            self.explore()
        else:
            self.set_goal(self._config.goal.point)
        if self._property:
            self._property.roams = False

    def path(self, cloud: Cloud, *, is_committed: bool, is_held: bool) -> PlannedPath | None:
        """The path for this scan, or `None` if the planner is to roam by itself.

        `is_committed` says that the robot will finish a move before it stops. `is_held` says that
        the wheels may not turn, as in an emergency stop.
        """
        self._position.observe(cloud)
        lost = self._follow_the_map(cloud) if self._config.map.is_used else None
        if not (self._objective or is_held or self._places.names or (lost and self._config.rules)):
            return None  # The planner roams, and there are no visits to keep track of.
        # A gap in the scans must not use up the robot's patience.
        elapsed = min(self._config.ttl, max(0.0, cloud.stamp - self._stamp))
        self._stamp, pose = cloud.stamp, map_pose(self._config, cloud)
        if lost and not (self._ending or is_held):
            return self._look_about(cloud, pose, lost, elapsed)
        if self._places.names and not (self._mission or lost):
            self._places.pass_by(pose[:2])
        if self._property and not lost:
            self._property.observe(pose, cloud.stamp)
        if is_held and not self._ending:
            return PlannedPath(pose, [], "waiting: the wheels are held")
        if not (objective := self._objective):
            return None

        overrun = math.inf if is_committed else self._stopping_distance(cloud)
        target = self._ending or objective.next(pose, cloud, overrun)
        if not self._ending and objective is not self._roaming:
            target = self._check_arrival(target, cloud, math.dist(self._aim, pose[:2]))
        if isinstance(target, Ending):
            return self._end(target, pose)
        self._aim = target.point if target.radius else NOWHERE
        if target.leg != self._leg:
            self._leg, self._patience = target.leg, Patience(self._config, pose[:2])
            self._recall_walls(cloud.stamp)

        path = self._finder.path(cloud, pose, target)
        if path.corners:
            self._patience.blocked = 0.0
        else:
            self._count_blocked(objective, cloud.stamp, elapsed)
            self._why_blocked = path._why_blocked and f"; {path._why_blocked}"
            path.reason = f"blocked: {NO_WAY}, {target.reason}{self._why_blocked}"
            path._is_blocked = True

        self._giving_way.observe(cloud)
        self._spend_patience(objective, target, path, cloud, elapsed)
        if self._giving_way.is_waiting:
            path.corners, path.reason = [], f"waiting for someone to pass, {target.reason}"
        has_goal, is_patient = objective is not self._roaming, self._giving_way.is_among_people
        self._finder.bend(path, cloud, has_goal=has_goal, is_patient=is_patient)
        return path

    def heed(self, path: PlannedPath, motion: Motion) -> None:
        """Takes in what the planner asked of that path, and the motion that it chose."""
        if self._property:
            self._property.task = tasks_of(motion.witness)[0] if isinstance(motion, Checked) else ""
        for point in path._avoided:
            self._finder.avoid(point)
        self._hindrance = path._hindrance or self._hindrance

    def save(self, into: PlannerCheckpoint) -> None:
        if self._ending and self._ending.outcome:
            into.ending = self._ending.outcome, self._ending.reason
        mission = self._mission or self._own_mission
        into.journey = mission.save() if mission else None
        into.progress = self._property.save() if self._property else None
        into.travels = self._position.travels
        into.place = self._places.last
        into.histories = save_histories(self._config, self._places.monitors)

    def restore(self, saved: PlannerCheckpoint) -> None:
        self._ending = Ending(*saved.ending) if saved.ending else None
        for mission in self._own_mission, self._mission:
            if mission and saved.journey:
                mission.restore(saved.journey)
        if self._property and saved.progress:
            self._property.restore(saved.progress)
        self._position.travels = saved.travels or self._position.travels
        self._places.last = saved.place if saved.place in self._places.names else None
        restore_histories(self._config, self._places.monitors, saved.histories)

    def _begin(self, objective: Objective | None) -> None:
        self._mission = objective if isinstance(objective, Mission) else None
        # The robot may be there already, and then no target is ever given.
        end = objective.ending_place() if objective else None
        self._aim = end.point if end else NOWHERE
        if self._property:  # The property binds for the whole run, whatever the goal.
            self._property.other, self._property.roams = objective, objective is None
            self._property.clear_breach()
            objective = self._property
        self._objective, self._hindrance = objective, NO_PROGRESS
        self._ending = self._leg = None
        self._lost.seconds = 0.0

    def _follow_the_map(self, cloud: Cloud) -> str | None:
        """Keeps the finder's memory in the map's frame. Says why the robot is lost, if it is."""
        lost = self._position.why_lost(cloud)
        if self._position.has_shifted(cloud):
            self._finder.forget(cloud.stamp)
            if not lost:
                self._lost.seconds = 0.0
                self._recall_walls(cloud.stamp)
        return lost

    def _recall_walls(self, stamp: float) -> None:
        if self.walls:
            self._finder.learn(self.walls, stamp)

    def _look_about(self, cloud: Cloud, pose: Pose, why: str, elapsed: float) -> PlannedPath:
        target, self._leg = self._lost.next(pose, cloud, why, elapsed), object()
        if isinstance(target, Ending):
            return self._end(target, pose)
        path = self._finder.path(cloud, pose, target)
        self._finder.bend(path, cloud, has_goal=False, is_patient=False)
        return path

    def _check_arrival(self, target: Target | Ending, cloud: Cloud, miss: float) -> Target | Ending:
        """Lets "reached" stand only with evidence. The robot believes it is `miss` metres off."""
        position = self._position
        has_arrived = isinstance(target, Ending) and target.outcome == "reached"
        if has_arrived and not position.is_confirmed(cloud):
            return Ending(None, "waiting: it is checking its place on the map")
        if (has_arrived or position.has_been_moved(cloud)) and (
            why := position.why_unsure(cloud, miss)
        ):
            return Ending("unsure", f"unsure where it is: {why}")
        if has_arrived:
            assert isinstance(target, Ending)
            uncertainty = position.uncertainty(cloud, miss if miss < math.inf else 0.0)
            return target._replace(uncertainty=round(uncertainty, 3))
        return target

    def _end(self, ending: Ending, pose: Pose) -> PlannedPath:
        self._ending = ending if ending.outcome else None
        reason = "gave up: " * (ending.outcome == "failed") + ending.reason
        return PlannedPath(
            pose, [], reason, _outcome=ending.outcome, _uncertainty=ending.uncertainty
        )

    def _stopping_distance(self, cloud: Cloud) -> float:
        robot, speed = self._config.robot, abs(cloud.velocity[0])
        braking = robot.braking * self._config.shield.braking_share
        return speed * (self._config.period + robot.delay) + speed * speed / (2 * braking)

    def _count_blocked(self, objective: Objective, stamp: float, elapsed: float) -> None:
        patience, before = self._patience, self._patience.blocked
        patience.blocked += elapsed
        patience.blocked_in_all += elapsed * (EXCUSED if self._giving_way.is_among_people else 1.0)
        if before // TRY_ANOTHER < patience.blocked // TRY_ANOTHER:
            objective.report_blocked(stamp)
        if before // LOOK_AFRESH < patience.blocked // LOOK_AFRESH:
            self._finder.forget(stamp - LOOK_AFRESH)  # What barred the way may have gone since.
            # The second time, the map itself may be what is wrong.
            if patience.blocked < 2 * LOOK_AFRESH:
                self._recall_walls(stamp)

    def _spend_patience(
        self, objective: Objective, target: Target, path: PlannedPath, cloud: Cloud, elapsed: float
    ) -> None:
        patience, limit = self._patience, self._config.goal.patience
        elapsed *= EXCUSED if self._giving_way.is_among_people or path._is_slow else 1.0
        before = patience.idle
        patience.spend(elapsed, path.pose[:2], is_stuck=cloud.stuck is not None)
        if path.corners and before // (limit / TRIES) < patience.idle // (limit / TRIES):
            path.avoid(path.ahead(2 * self._config.robot.reach))  # This way has failed.
        if max(patience.idle, patience.blocked_in_all) > limit:
            self._give_up(objective, target, cloud)

    def _give_up(self, objective: Objective, target: Target, cloud: Cloud) -> None:
        if objective.try_another_goal():
            self._leg = None
            return
        patience = self._patience
        cause = STUCK if patience.stuck > patience.idle / 3 else blindness(self._config, cloud)
        why = f"{self._hindrance}, {target.reason}"
        if patience.blocked_in_all > patience.idle / 2:
            why = f"{NO_WAY}, {target.reason}{self._why_blocked}"
        self._ending = Ending("failed", cause or why)
