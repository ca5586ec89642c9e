"""The paper's first scenario: how far each method drives in a dead end before it is out."""

import functools
import itertools
import math
import statistics
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Box, World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.scenarios import METHODS, drive, own_seeds, with_method

STARTS = "left", "centre", "right"
INSIDE, MOUTH = Box((0.0, 0.5), (0.9, 1.0)), (0.0, 1.0)
# The robot has left once it is outside, and this many metres from the middle of the dead end's
# mouth. The starts are nearer than that.
CLEAR = 0.7


class Escape(NamedTuple):
    length: float
    """The metres driven inside the dead end."""
    seconds: float
    """The time spent inside it."""
    escaped: bool
    collisions: int


def study(config: Config, campaign: Campaign, runs: int, seed: int, duration: float) -> Result:
    from sidestep.studies import inference  # Workers need no SciPy.

    world, cells = load_world("cul-de-sac"), list(itertools.product(METHODS, STARTS))
    cases = [
        Case(
            {"method": method, "start": start},
            functools.partial(escape, with_method(config, method), world, start, duration),
            own_seeds(seed, runs, number, len(cells)),
        )
        for number, (method, start) in enumerate(cells)
    ]
    escapes = dict(zip(cells, campaign.run("cul-de-sac", Escape, cases), strict=True))
    lengths = {
        method: {start: [each.length for each in escapes[method, start]] for start in STARTS}
        for method in METHODS
    }

    result: Result = {}
    for method in METHODS:
        result |= {f"{method}, {start}": _describe(escapes[method, start]) for start in STARTS}
        result[method] = _describe([each for start in STARTS for each in escapes[method, start]])
    reflex, tasks = ([*itertools.chain(*lengths[method].values())] for method in METHODS)
    result["Mann-Whitney, tasks shorter"] = inference.mann_whitney(tasks, reflex)
    for name, test in ("Kruskal-Wallis", inference.kruskal_wallis), ("Dunn's p", inference.dunn):
        result |= {f"{name}, {method}": test(lengths[method]) for method in METHODS}

    if campaign.folder:
        from sidestep.studies import plots

        tracks: dict[str, dict[str, list[Truth]]] = {method: {} for method in METHODS}
        for (method, start), case in zip(cells, cases, strict=True):
            run = drive(with_method(config, method), world, start, duration, case.seeds[0])
            tracks[method][start] = list(_until_clear(run))
        plots.cul_de_sac(campaign.folder, world, INSIDE, lengths, tracks)
    return result


def escape(config: Config, world: World, start: str, duration: float, seed: int) -> Escape:
    return judge(drive(config, world, start, duration, seed))


def judge(run: Iterable[Truth]) -> Escape:
    track, length, seconds = list(_until_clear(run)), 0.0, 0.0
    for before, after in itertools.pairwise(track):
        (x0, y0, _), (x1, y1, _) = before.pose, after.pose
        if INSIDE.contains((x0 + x1) / 2, (y0 + y1) / 2):
            length += math.hypot(x1 - x0, y1 - y0)
            seconds += after.elapsed - before.elapsed
    return Escape(length, seconds, _is_clear(track[-1]), track[-1].collisions)


def _until_clear(run: Iterable[Truth]) -> Iterator[Truth]:
    for truth in run:
        yield truth
        if _is_clear(truth):
            return


def _is_clear(truth: Truth) -> bool:
    return not INSIDE.contains(*truth.pose[:2]) and math.dist(truth.pose[:2], MOUTH) > CLEAR


def _describe(escapes: list[Escape]) -> Result:
    lengths = [each.length for each in escapes]
    return {
        "runs": len(escapes),
        "median m": statistics.median(lengths),
        "least m": min(lengths),
        "most m": max(lengths),
        "median s": statistics.median(each.seconds for each in escapes),
        "never in": sum(not each.seconds for each in escapes),
        "not out": sum(not each.escaped for each in escapes),
        "collisions": sum(each.collisions for each in escapes),
    }
