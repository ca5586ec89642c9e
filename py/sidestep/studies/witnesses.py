"""Checks the task planner's witnesses again, with separate code and against the true world."""

import functools
import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from sidestep.actors.regions import map_pose
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Cloud, Command, Message, Truth
from sidestep.protocol.witness import WitnessStep
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.properties import generate_property, is_inside
from sidestep.simulation.rooms import generate_errand, generate_room
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.ltlf import holds

SECONDS = 120.0
WORLDS = {"roaming": generate_room, "errand": generate_errand, "traps": generate_traps}
# A straight is checked for contact at points this many metres apart.
SPACING = 0.01


class Tally(NamedTuple):
    witnesses: int = 0
    unwitnessed: int = 0
    """Commands that moved the robot without a witness."""
    unsatisfied: int = 0
    """Witnesses whose labels do not satisfy their formula."""
    mislabelled: int = 0
    """Witnesses with a step whose labels name other regions than those that it is in."""
    touching: int = 0
    """Witnesses with a step labelled `safe` that would touch something in the true world."""
    touching_first: int = 0
    """Those of them in which that is the first straight, which the robot drives."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions or config.robot.footprint:
        raise InputError("this study has its own goals and regions, and is for a round robot")
    kinds, seeds = [*WORLDS, "property"], range(seed, seed + runs)
    cases = [
        Case({"case": kind}, functools.partial(recheck, config, kind), seeds) for kind in kinds
    ]
    results = zip(kinds, campaign.run("witnesses", Tally, cases), strict=True)
    return {
        kind: dict(zip(Tally._fields, map(sum, zip(*tallies, strict=True)), strict=True))
        for kind, tallies in results
    }


def recheck(config: Config, kind: str, seed: int) -> Tally:
    if kind in WORLDS:
        world = WORLDS[kind](seed)
        config = world.brief(config)
    else:
        config, world = generate_property(config, seed)
    judge = Judge(config, world)
    until_outcome(run_lockstep(config, world.simulator(config, seed), SECONDS, seed, judge.see))
    return Tally(**judge.counts)


class Judge:
    def __init__(self, config: Config, world: World) -> None:
        self._config, self._geometry = config, world.geometry()
        self.counts = Counter[str]()

    def see(self, _: float, messages: Mapping[str, Message]) -> None:
        command, cloud, truth = messages["command"], messages["scan"], messages["sim-truth"]
        assert (
            isinstance(command, Command) and isinstance(cloud, Cloud) and isinstance(truth, Truth)
        )
        if not (witness := command.witness):
            self.counts["unwitnessed"] += bool(command.v or command.omega)
            return
        steps = witness.steps
        self.counts["witnesses"] += 1
        self.counts["unsatisfied"] += not holds(witness.property, [step.labels for step in steps])
        believed = map_pose(self._config, cloud)
        self.counts["mislabelled"] += self._is_mislabelled(steps, believed)
        if self._touches(steps, truth.pose):
            first = next((at for at, step in enumerate(steps) if step.task not in "LR"), 0)
            self.counts["touching"] += 1
            self.counts["touching_first"] += self._touches(steps[: first + 1], truth.pose)

    def _is_mislabelled(self, steps: tuple[WitnessStep, ...], pose: Pose) -> bool:
        """A step may end on a border, so it is tried a little way in from each end.

        A keep-out region is never among the labels, so no step may be inside one.
        """
        start = 0.0, 0.0
        for step in steps:
            for share in (0.1, 0.5, 0.9) * (math.dist(start, step.pose[:2]) > 1e-3):
                place = _between(pose, start, step.pose[:2], share)
                for name, region in self._config.regions.items():
                    if is_inside(region, place) != (f"inside({name})" in step.labels):
                        return True
            start = step.pose[:2]
        return False

    def _touches(self, steps: tuple[WitnessStep, ...], pose: Pose) -> bool:
        """Whether the robot's disc would touch anything, on any step that is labelled `safe`."""
        starts = [(0.0, 0.0), *(step.pose[:2] for step in steps)]
        for start, step in zip(starts, steps, strict=False):
            if "safe" in step.labels:
                count = 1 + int(math.dist(start, step.pose[:2]) / SPACING)
                for at in range(count + 1):
                    place = _between(pose, start, step.pose[:2], at / count)
                    if self._geometry.clearance(*place) < self._config.robot.radius:
                        return True
        return False


def _between(
    pose: Pose, start: tuple[float, float], end: tuple[float, float], share: float
) -> tuple[float, float]:
    """The world's point at `share` of the way from `start` to `end`, which are seen from `pose`."""
    x, y = (near + share * (far - near) for near, far in zip(start, end, strict=True))
    return then(pose, (x, y, 0.0))[:2]
