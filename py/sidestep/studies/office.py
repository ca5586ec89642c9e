"""Four robots on their missions in the office, judged from their true poses and by no monitor."""

import functools
import math
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_together
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

# The stages of one round of each robot's mission. "BC" means that either B or C will do.
ROUNDS = {
    "G1": ["A", "BC", "D", "BC"],
    "G2": ["A", "B", "C"],
    "G3": ["A", "D", "B", "C"],
    "G4": ["A", "B", "CD"],
}
# A robot that stays within this many metres of a spot is making no progress.
STAY = 0.5


class Verdict(NamedTuple):
    rounds: int
    collisions: int
    wrong_way: int
    """Steps taken against the direction of a one-way lane."""
    by_d6a: int
    """Trips from the room D to A through the door D6A, which the office's rules forbid."""
    longest_stay: float


class Day(NamedTuple):
    G1: Verdict
    G2: Verdict
    G3: Verdict
    G4: Verdict


class Judge:
    def __init__(self, config: Config, stages: list[str]) -> None:
        self._regions, self._stages = config.regions, stages
        self._stages_done = self._wrong_way = self._by_d6a = 0
        self._lane: str | None = None
        self._since_d: set[str] | None = None
        self._was_in: set[str] = set()
        self._anchor: Truth | None = None
        self._longest_stay = 0.0

    def see(self, truth: Truth) -> None:
        x, y, heading = truth.pose
        inside, lane = set(), None
        for name, region in self._regions.items():
            across = abs(x - region.centre[0]), abs(y - region.centre[1])
            if region.radius and math.hypot(*across) <= region.radius:
                inside.add(name)
            elif (
                region.size and 2 * across[0] <= region.size[0] and 2 * across[1] <= region.size[1]
            ):
                lane, off = name, math.remainder(heading - (region.heading or 0.0), math.tau)
                # As in the paper's formula, the step that enters a lane may have any heading.
                self._wrong_way += self._lane == name and abs(off) >= region.spread
        self._lane = lane

        self._stages_done += bool(inside & set(self._stages[self._stages_done % len(self._stages)]))
        if "D" in inside:
            self._since_d = set()
        elif self._since_d is not None:
            self._since_d |= inside
            self._by_d6a += "A" in inside - self._was_in and "D6A" in self._since_d
        self._was_in, self._truth = inside, truth

        if self._anchor is None or math.dist(self._anchor.pose[:2], (x, y)) > STAY:
            self._anchor = truth
        self._longest_stay = max(self._longest_stay, truth.elapsed - self._anchor.elapsed)

    def verdict(self) -> Verdict:
        rounds = self._stages_done // len(self._stages)
        contacts = self._truth.collisions + self._truth.bumps
        return Verdict(rounds, contacts, self._wrong_way, self._by_d6a, self._longest_stay)


def study(config: Config, campaign: Campaign, runs: int, seed: int, duration: float) -> Result:
    world = load_world("office")
    world.brief(config)  # Refuses settings that lack its regions.
    run = functools.partial(day, config, duration, world=world)
    (days,) = campaign.run("office", Day, [Case({}, run, range(seed, seed + runs))])
    return {
        name: {
            "runs": runs,
            "fewest rounds": min(each.rounds for each in verdicts),
            "contacts": sum(each.collisions for each in verdicts),
            "steps the wrong way": sum(each.wrong_way for each in verdicts),
            "D to A by D6A": sum(each.by_d6a for each in verdicts),
            "longest stay": max(each.longest_stay for each in verdicts),
        }
        for name, verdicts in zip(ROUNDS, zip(*days, strict=True), strict=True)
    }


def day(config: Config, duration: float, seed: int, world: World | None = None) -> Day:
    judges = [Judge(config, stages) for stages in ROUNDS.values()]
    for states in run_together(config, world or load_world("office"), list(ROUNDS), duration, seed):
        for judge, (_, truth) in zip(judges, states, strict=True):
            judge.see(truth)
    return Day(*(judge.verdict() for judge in judges))
