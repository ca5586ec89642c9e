"""Planning with manoeuvre automata (milliseconds). No peer does the same work."""

import dataclasses
import functools
import time
from collections.abc import Callable

from sidestep import _core
from sidestep.actors.lidar import Lidar
from sidestep.actors.planner import Planner
from sidestep.actors.planners.manoeuvre import HERE, REACHING
from sidestep.bench.report import Result, spread
from sidestep.bench.timing import race
from sidestep.common.files import PRESETS
from sidestep.manoeuvres.description import read_manoeuvres
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.manoeuvres.scenario import read_scenario
from sidestep.protocol.messages import Cloud, Message
from sidestep.settings.sections import Config
from sidestep.simulation.door import generate_door
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.sensors import Sensors


def measure(config: Config, effort: float) -> Result:
    road = read_scenario(PRESETS / "scenarios/road.toml")
    config = dataclasses.replace(config, planner="manoeuvre")
    assert road.scenario.property is not None
    unreachable = "(left-boundary- & right-boundary-) U (obstacle+ & goal+)"
    work: dict[str, tuple[Callable[[], object], int]] = {
        "building the car's automaton": (lambda: read_manoeuvres("car"), 20),
        "the paper's road": (lambda: road.solve(road.scenario.property or "", 10), 500),
        "an open road with no plan": (lambda: road.solve(unreachable, 10), 100),
        "no plan, and all 88,572 sequences open": (
            lambda: road.solve("F (obstacle+ & goal+)", 10),
            5,
        ),
    }
    result: Result = {}
    for name, (call, runs) in work.items():
        result[name] = spread(race({name: (call, ())}, int(runs * effort), turn=1)[name], 1e3)
    result["a step through a door"] = spread(_door(config, max(1, int(10 * effort))), 1e3)
    result["a step with no plan"] = spread(_fruitless(config, int(50 * effort)), 1e3)
    return result | {"the scan period": 1e3 * config.period}


def _timed(config: Config, clouds: list[Cloud]) -> list[float]:
    planner, times = Planner(config), []
    for cloud in clouds:
        start = time.perf_counter()
        planner.step(cloud, cloud.stamp)
        times.append(time.perf_counter() - start)
    return times


def _door(config: Config, runs: int) -> list[float]:
    times, scans = [], list[Message]()
    for seed, world in enumerate(map(generate_door, range(runs))):
        brief, simulator = world.brief(config), world.simulator(config, seed)
        scans.clear()
        for wheels, _ in run_lockstep(
            brief, simulator, 240, seed, lambda _, made: scans.append(made["scan"])
        ):
            if wheels.outcome:
                break
        times += _timed(brief, [scan for scan in scans if isinstance(scan, Cloud)])
    return times


def _fruitless(config: Config, steps: int) -> list[float]:
    """More than any step can do: all four searches, each over every plan from rest."""
    known, simulator = manoeuvres_for(config), generate_door(0).simulator(config, 0)
    sweep, obstacles = Sensors(config, simulator, 0).sweep(), _core.Area()
    cloud = Lidar(config).step(sweep, sweep.stamp)
    assert cloud is not None
    obstacles.add_scan(cloud.x, cloud.y, 0.0, config.lidar.max_range)
    first = [at for at, each in enumerate(known.description.manoeuvre) if not each.speed]
    areas = [("obstacle", obstacles), ("goal", _core.Area())]
    search = functools.partial(known.core.search, REACHING, areas, HERE, first, 3)
    return race({"": (lambda: [search() for _ in range(4)], ())}, steps, turn=1)[""]
