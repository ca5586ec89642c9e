"""Gives each job its objective, and keeps what must outlive a job: routes and `goal.property`."""

from sidestep.actors.berth import Berth
from sidestep.actors.guidance.jobs import own_job
from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.docking import Docking, Remembering
from sidestep.actors.guidance.objectives.exploring import Exploring
from sidestep.actors.guidance.objectives.facing import Facing
from sidestep.actors.guidance.objectives.formula_monitor import Moment
from sidestep.actors.guidance.objectives.itinerary import Chart
from sidestep.actors.guidance.objectives.mission import Mission
from sidestep.actors.guidance.objectives.objective import Objective, Roaming
from sidestep.actors.guidance.objectives.property import GoalProperty
from sidestep.actors.guidance.objectives.routes import Routes
from sidestep.actors.guidance.objectives.staying import Staying
from sidestep.actors.guidance.objectives.visit import OpenFloor
from sidestep.actors.regions import named
from sidestep.actors.rules import restore_histories, save_histories
from sidestep.common.names import formula_alias
from sidestep.common.poses import Pose, then
from sidestep.protocol.jobs import Job
from sidestep.protocol.messages import PlannerCheckpoint
from sidestep.settings.sections import Config


class Objectives:
    """Raises `InputError` for settings that name a missing region, or that nothing can satisfy."""

    def __init__(
        self,
        config: Config,
        open_floor: OpenFloor = lambda *_: None,
        chart: Chart = lambda _: False,
        berth: Berth | None = None,
    ) -> None:
        """Objectives that are only made to check a job need only the settings."""
        self._berth = berth or Berth(config)
        self._config, self._routes, self._open_floor = config, Routes(config), open_floor
        mission, formula, self._chart = config.mission, config.goal.property, chart
        self._own_mission = None if mission is None else self._follow(mission)
        self._own_property = self._keep(formula, "goal.property") if formula else None
        self.inputs: frozenset[str] = frozenset()
        """Those that are true."""
        self.begin(own_job(config))  # So it is refused now, if it contradicts the property.
        owners = self._own_mission, self._own_property, self._property, self._routes
        self.regions = {name for owner in owners if owner for name in owner.names}
        """Those that the settings' routes and formulas cannot do without."""
        self.begin(None)

    @property
    def has_property(self) -> bool:
        return bool(self._own_property or self._property)

    @property
    def outputs(self) -> tuple[str, ...]:
        """Those that are true."""
        if not (names := self._config.goal.outputs):
            return ()
        chosen = [name for each in self._properties if each for name in each.outputs]
        return tuple(name for name in names if name in chosen)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(each.warning for each in self._properties if each and each.warning)

    def begin(self, job: Job | None) -> None:
        """Raises `InputError` for a job that names a missing region, or has a bad formula."""
        self.current: Objective | None = None
        self.exploring: Exploring | None = None
        self._mission: Mission | None = None
        self._property: GoalProperty | None = None
        self._staying: Staying | None = None
        if not job:
            return
        objective = self._bare(job)
        if objective and (heading := self._heading(job)) is not None:
            objective = Facing(self._config, objective, heading)
        if objective and job.stay:
            objective = self._staying = Staying(self._config, objective, job.stay)
        if self._own_property:  # It binds for the whole run, whatever the job.
            objective = self._own_property.around(objective)
        self.current = objective

    def bans(self) -> tuple[str, ...]:
        """The regions that the job and `goal.property` keep the robot out of."""
        owners = self.current, self._own_property
        return tuple(dict.fromkeys(name for owner in owners if owner for name in owner.bans()))

    def observe(self, pose: Pose, stamp: float, doubt: float, task: str) -> None:
        """Follows where the robot really goes, also by hand. The arguments are a `Moment`'s."""
        if self._routes.names and not self._mission:
            self._routes.pass_by(pose[:2])
        if self._mission:
            self._mission.observe(pose)
        for each in self._properties:
            if each:
                each.observe(Moment(pose, stamp, doubt, task, self.inputs))

    def save(self, into: PlannerCheckpoint) -> None:
        into.journey = self._mission.save() if self._mission else None
        into.own_journey = self._own_mission.save() if self._own_mission else None
        into.progress = self._own_property.save() if self._own_property else None
        into.job_progress = self._property.save() if self._property else None
        into.stayed = int(self._staying.stayed) if self._staying else 0
        into.breaches = tuple(each.breach if each else None for each in self._properties)
        into.owes_only_property = bool(self._own_property and not self._own_property.inner)
        into.place = self._routes.last
        into.histories = save_histories(self._config, self._routes.monitors)

    def restore(self, saved: PlannerCheckpoint, *, is_same_job: bool) -> None:
        if self._own_mission and saved.own_journey:
            self._own_mission.restore(saved.own_journey)
        if self._own_property and saved.progress:
            self._own_property.restore(saved.progress)
        self._routes.last = saved.place if saved.place in self._routes.names else None
        restore_histories(self._config, self._routes.monitors, saved.histories)
        if not is_same_job:
            return
        if self._mission and saved.journey:
            self._mission.restore(saved.journey)
        if self._property and saved.job_progress:
            self._property.restore(saved.job_progress)
        if self._staying:
            self._staying.stayed = saved.stayed
        for each, breach in zip(self._properties, saved.breaches, strict=False):
            if each:
                each.breach = breach
        if self._own_property and saved.owes_only_property:
            self._own_property.inner = None

    @property
    def _properties(self) -> tuple[GoalProperty | None, ...]:
        return self._own_property, self._property

    def _heading(self, job: Job) -> float | None:
        """The job's own, or else that of its place, in the regions' frame."""
        if job.heading is not None:
            return job.heading + (self._config.goal.origin[2] if job.point else 0.0)
        place = self._mission and self._mission.place
        return self._config.regions[place].heading if place else None

    def _bare(self, job: Job) -> Objective | None:
        config = self._config
        if job.point:
            point = then(config.goal.origin, (*job.point, 0.0))[:2]
            return Arrival(point, config.goal.tolerance)
        if job.task == "explore":
            self.exploring = Exploring(config.goal)
            return self.exploring
        if job.task == "dock":
            return Docking(config, self._berth)
        if job.task == "remember_dock":
            return Remembering(self._berth)
        if job.task == "roam":
            return Roaming()
        if job.property and job.is_from_settings:
            return None
        if formula := job.property or job.forever:
            title = "goal." * job.is_from_settings + ("property" if job.property else "forever")
            self._property = self._keep(formula, title, is_endless=not job.property)
            return self._property.within(self._own_property)
        if job.place:
            place = formula_alias(named(config, job.place, "the goal"))
            self._mission = self._follow(f'reach("{place}")')
        elif job.is_from_settings and self._own_mission:
            self._mission = self._own_mission
            self._mission.reroute()
        else:
            self._mission = self._follow(job.mission or "")
        return self._mission

    def _follow(self, mission: str) -> Mission:
        return Mission(self._config, mission, self._routes, self._open_floor)

    def _keep(self, formula: str, title: str, *, is_endless: bool = False) -> GoalProperty:
        return GoalProperty(self._config, formula, title, self._chart, is_endless=is_endless)
