"""The published mission patterns in furnished rooms, judged from the robot's true poses."""

import functools
import itertools
import random
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.judge.syntax import names_in, parse
from sidestep.simulation.layouts import generate_pattern_room, placed
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.patterns import PATTERNS, Pattern, with_regions
from sidestep.simulation.script import Cue
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.shortest_tours import ShortestTours

LAPS, RINGS = 10, 3
STOPS = "inside(a)", "inside(b)", "inside(c)"
# The most seconds that a run of each kind lasts. A reaction's last ring is before 160 s.
SECONDS = {"trip": 900.0, "patrol": 3600.0, "reaction": 300.0}


class Trial(NamedTuple):
    kept: bool
    """It was truly kept and truly put to the test, and the robot did not say otherwise."""
    broken: bool
    """It was truly broken, or the robot said that it had met one which it had not."""
    outcome: str
    collisions: int
    laps: int
    worst_lap: float
    """The longest lap, over the shortest way that touches each place."""
    by_centres: float
    """The same lap, over the shortest way through their centres."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions or config.map.is_used:
        raise InputError(
            "each room has its own regions and formula: leave yours unset, and any map"
        )
    seeds = range(seed, seed + runs)
    cases = [
        Case({"pattern": name}, functools.partial(attempt, config, name), seeds)
        for name in PATTERNS
    ]
    return dict(zip(PATTERNS, map(_row, campaign.run("patterns", Trial, cases)), strict=True))


def attempt(config: Config, name: str, seed: int) -> Trial:
    pattern, (world, regions) = PATTERNS[name], generate_pattern_room(seed)
    goal = {pattern.setting: pattern.formula, "inputs": ("bell",), "outputs": ("lamp",)}
    config = placed(config, world, regions, **goal)
    judge, laps, simulator = Judge(config), _Laps(), world.simulator(config, seed)
    for wheels, truth in run_lockstep(
        config, simulator, SECONDS[pattern.kind], seed, judge, cues=_rings(seed)
    ):
        if pattern.kind == "patrol":
            laps.see(judge.trace[-1], truth.distance)
        if wheels.outcome or len(laps.lengths) == LAPS:
            break

    verdict = judge.verdict(pattern.formula, "ends" if pattern.kind == "trip" else "unknown").truly
    is_broken = verdict == "broken" or (wheels.outcome == "reached" and verdict != "kept")
    is_done = {
        "trip": wheels.outcome == "reached",
        "patrol": len(laps.lengths) == LAPS,
        "reaction": not wheels.outcome and _has_reacted(judge, pattern),
    }[pattern.kind]
    ratios = 0.0, 0.0
    if laps.lengths:
        places, longest = [regions[each] for each in "abc"], max(laps.lengths)
        shortest = ShortestTours(world, places, config.robot.inner_radius)
        ratios = longest / shortest.lap(), longest / shortest.through_centres([0, 1, 2, 0])
    outcome = wheels.outcome or "running"
    is_kept = is_done and not is_broken
    return Trial(is_kept, is_broken, outcome, truth.collisions, len(laps.lengths), *ratios)


class _Laps:
    """A lap runs from the patterns' first place back to it, by way of both others."""

    def __init__(self) -> None:
        self._seen = set(STOPS)
        self._marks: list[float] = []

    @property
    def lengths(self) -> list[float]:
        return [end - start for start, end in itertools.pairwise(self._marks)]

    def see(self, letter: frozenset[str], distance: float) -> None:
        self._seen |= letter.intersection(STOPS)
        if STOPS[0] in letter and len(self._seen) == len(STOPS):
            self._seen = {STOPS[0]}
            self._marks.append(distance)


def _rings(seed: int) -> list[Cue]:
    """Some are pulses between two scans. The first may come after the robot's patience is over."""
    draw, now, cues = random.Random(f"rings {seed}"), 0.0, list[Cue]()
    for _ in range(RINGS):
        start = now + draw.uniform(10, 45)
        now = start + draw.choice([0, draw.uniform(0.2, 8)])
        cues += Cue(start, "bell", True), Cue(now, "bell", False)
    return cues


def _has_reacted(judge: Judge, pattern: Pattern) -> bool:
    """Whether all that the formula names has happened, and nothing is left unanswered.

    A lamp must have come on afresh for each cause, since one that stays on would answer them all.
    """
    counts = {name: len(judge.beginnings(name)) for name in names_in(parse(pattern.formula))}
    causes = counts.get("bell", counts["inside(a)"])
    # The robot may be on a border as the run ends, so one visit may be unanswered.
    is_lit_afresh = counts.get("lamp", causes) >= causes - ("bell" not in counts)
    is_answered = judge.verdict(with_regions(pattern.template), "repeats").truly == "kept"
    return all(counts.values()) and is_lit_afresh and is_answered


def _row(trials: list[Trial]) -> dict[str, object]:
    has_laps = any(each.laps for each in trials)
    return {
        "layouts": len(trials),
        "kept": sum(each.kept for each in trials),
        "broken": sum(each.broken for each in trials),
        "collisions": sum(each.collisions for each in trials),
        "worst lap": max(each.worst_lap for each in trials) if has_laps else None,
        "by centres": max(each.by_centres for each in trials) if has_laps else None,
    }
