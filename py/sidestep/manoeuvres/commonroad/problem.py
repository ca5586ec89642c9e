"""Reads a CommonRoad planning problem, and solves it with a guided search."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sidestep.common.errors import InputError, needing, suggest
from sidestep.common.poses import ORIGIN
from sidestep.common.schema import build
from sidestep.manoeuvres.commonroad.car import FIRST, car_manoeuvres
from sidestep.manoeuvres.commonroad.files import open_scenario, quietly
from sidestep.manoeuvres.scenario import Answer, Problem, Region, Scenario

if TYPE_CHECKING:
    from sidestep.manoeuvres.commonroad.scene import Scene

SHORTEST_STEP, LONGEST_STEP, TOP_SPEED = 0.01, 0.25, 70.0
# The work after which a search gives up. It takes a few seconds.
BUDGET = 700_000_000
# The car may reverse in a problem that allows more than so many seconds.
LEISURELY = 20.0

Report = Callable[[str], object]


class RoadProblem(Problem):
    """A problem with too many sequences of manoeuvres to try them all in order."""

    def __init__(self, world: Any, number: int, scene: "Scene", report: Report) -> None:
        self.number, self.step, self.first_step = number, world.dt, scene.start.time_step
        self.benchmark = f"{world.scenario_id}:{world.scenario_id.scenario_version}"
        self.keeps_to_road, self._impossibility = scene.keeps_to_road, scene.impossibility()
        self._report = report
        # The controller's period is near 0.1 s, and each starts or ends on a time step.
        period = world.dt / 2 if world.dt > 0.125 else world.dt * round(0.1 / world.dt)
        scenario = build(Scenario, scene.scenario(period))
        if abs(scenario.speed) > TOP_SPEED:
            raise InputError(f"the car starts at over {TOP_SPEED:g} m/s")
        report("working out the car's manoeuvres")
        seconds = max(scene.seconds, 3.0)
        super().__init__(
            scenario, car_manoeuvres(scenario.speed, period, seconds, seconds > LEISURELY)
        )

    def solve(self, formula: str, depth: int, script: Sequence[int] | None = None) -> Answer:
        """Any plan. With a `script`, that or none."""
        if script:
            return super().solve(formula, depth, script)
        if formula == self.scenario.property and (why := self._impossibility or self._too_exact()):
            return Answer(None, 0, why)

        def progress(spent: float, seconds: float) -> None:
            self._report(f"searching: {spent:.0%} of the limit used, {seconds:.1f} s driven safely")

        self._report(f"searching among {len(self.manoeuvres.names)} manoeuvres")
        first = [at for at, name in enumerate(self.manoeuvres.names) if name.endswith(FIRST)]
        plan, labelled, _, negated, gave_up = self.manoeuvres.core.search_guided(
            formula, self.areas, self.scenario.start, first, depth, BUDGET, progress
        )
        if plan is not None:
            return Answer(plan, labelled, None, tuple(negated))
        if gave_up:
            why = f"the search gave up after {labelled:,} sets, so there may still be a plan"
            return Answer(None, labelled, why, gave_up=True)
        why = (
            f"every plan of up to {depth} of these manoeuvres breaks the formula or misses the goal"
        )
        return Answer(None, labelled, f"{why}, though other ways of driving may not")

    def _too_exact(self) -> str | None:
        """Spares the search if no set is narrow enough for any goal's heading and speed."""
        core, regions = self.manoeuvres.core, self.scenario.regions

        def fits(goal: Region, heading: Sequence[float], speed: Sequence[float]) -> bool:
            least, most = goal.speed or speed
            is_narrow = (
                not goal.heading or heading[1] - heading[0] <= goal.heading[1] - goal.heading[0]
            )
            return is_narrow and least <= speed[0] and speed[1] <= most

        goals = [region for name, region in regions.items() if name.startswith("goal")]
        sets = (step for at in range(len(self.manoeuvres.names)) for step in core.sets(at, ORIGIN))
        if any(fits(goal, heading, speed) for *_, heading, speed in sets for goal in goals):
            return None
        return "none of these manoeuvres is sure to be within the goal's speeds and headings"


def read_commonroad(path: Path, number: int | None, report: Report) -> RoadProblem:
    """The planning problem with that id, or the first. `report` is told how the work is going."""
    with needing("commonroad", "reading CommonRoad"):
        from sidestep.manoeuvres.commonroad.scene import Scene

    with quietly():
        world, problems = open_scenario(path)
        if not problems:
            raise InputError(f"{path} has no planning problem")
        if number not in (None, *problems):
            raise InputError(f"{path} has no problem {number}: {suggest('', map(str, problems))}")
        if not SHORTEST_STEP <= world.dt <= LONGEST_STEP:
            raise InputError(
                f"{path} has a time step of {world.dt} s: "
                f"it must be {SHORTEST_STEP} to {LONGEST_STEP}"
            )
        number = next(iter(problems)) if number is None else number
        try:
            return RoadProblem(world, number, Scene(world, problems[number]), report)
        except Exception as error:  # The library passes on much that makes no sense.
            raise InputError(f"{path} cannot be used: {error}") from None
