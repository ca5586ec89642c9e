"""What several commands share: options, output files and signals."""

import argparse
import contextlib
import re
import signal
import tomllib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from sidestep import _core
from sidestep.actors.guidance.objectives.choice import Objectives
from sidestep.api.config import DEFAULT_PRESET, load_config
from sidestep.common.errors import InputError, suggest, warn
from sidestep.common.names import own_name
from sidestep.common.poses import between
from sidestep.home.places import in_force, places_path, read_places
from sidestep.settings.registry import BASES, PLANNERS, SCANNERS
from sidestep.settings.scanners import MODELS, models_of
from sidestep.settings.sections import AngleUnit, Config, Direction, DistanceUnit, Log

if TYPE_CHECKING:
    from sidestep.home.grid import Grid
    from sidestep.simulation.world import World

WORLD_HELP = (
    "the simulated world: playground (default), cul-de-sac, hall, home or office; one that --seed "
    "generates: room, traps, door, hotel, flat or flat-HAZARD (glass, mirror, box, sofa, person "
    "or all); or a file: TOML, a ROS map's YAML, or a BARN world"
)


def add_common(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    group.add_argument(
        "--config",
        default=DEFAULT_PRESET,
        metavar="NAME_OR_FILE",
        help="the settings: a preset (alphabot, home, paper, jackal, office, patterns) or a file",
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one setting, such as robot.max_speed=0.2; may be repeated",
    )
    add_json(parser)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def allow_negative_points(parser: argparse.ArgumentParser) -> None:
    """Without this, argparse would take the -1,2 of `--goal -1,2` for an option."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def add_scene(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group of options about the simulation."""
    allow_negative_points(parser)
    where = parser.add_argument_group("the job (at most one)").add_mutually_exclusive_group()
    where.add_argument(
        "--goal",
        type=goal,
        metavar="X,Y|PLACE",
        help="drive to a named place, or to a point in metres: ahead of and left of the start, "
        "or on the map if there is one",
    )
    where.add_argument(
        "--mission", help="visit named places in an order, such as 'reach(desk); reach(door)'"
    )
    where.add_argument(
        "--explore",
        metavar="FILE",
        help="map all the floor in reach, come back, and save the map; with --map, extend that one",
    )
    parser.add_argument_group("the job's end").add_argument(
        "--heading", type=float, metavar="RADIANS", help="end the goal or mission facing that way"
    )
    maps = parser.add_argument_group("the map (at most one)").add_mutually_exclusive_group()
    maps.add_argument("--map", metavar="FILE", help="find the way by this map (its YAML file)")
    maps.add_argument("--save-map", metavar="FILE", help="make a map on the way, and save it")
    simulation = parser.add_argument_group("the simulation")
    simulation.add_argument(
        "--start", metavar="NAME", help="where the simulated robot starts: a name, or X,Y,HEADING"
    )
    simulation.add_argument(
        "--seed", type=seed, default=0, help="picks the generated world and the simulated noise (0)"
    )
    return simulation


def add_scan_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="the scans, in any known format; may be compressed"
    )
    add_common(parser)
    group = parser.add_argument_group("how to read the file, if it does not say")
    group.add_argument("--topic", help="the LaserScan topic to read from a bag")
    group.add_argument(
        "--columns", metavar="NAMES", help="a table's columns in order, such as time,angle,distance"
    )
    group.add_argument("--angle-unit", choices=get_args(AngleUnit))
    group.add_argument("--distance-unit", choices=get_args(DistanceUnit))
    group.add_argument(
        "--direction", choices=get_args(Direction), help="which way angles grow, seen from above"
    )


def add_record(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--record",
        type=Path,
        metavar="FILE",
        help="save the run as an MCAP file, for replay, report and Foxglove",
    )


def config_from(options: argparse.Namespace) -> Config:
    overrides = overrides_from(options)
    try:
        config = load_config(options.config, overrides)
    except InputError:
        # `--goal PLACE` has become a mission, but its user knows nothing of missions.
        if isinstance(place := getattr(options, "goal", None), str):
            _require_place(place, load_config(options.config, overrides | {"mission": None}))
        raise
    chosen = (
        (PLANNERS, config.planner),
        (SCANNERS, config.lidar.driver),
        (BASES, config.motor.driver),
    )
    plugins = [name for registry, name in chosen if name not in registry.built_in]
    for name in config.options.keys() - plugins:
        warn(f"no plug-in called {name!r} is in use, so options.{name} had no effect")
    if config.goal.heading is not None and not (config.goal.point or config.mission):
        warn("a heading goes with a goal or a mission, so it had no effect")
    lidar, model = config.lidar, MODELS[config.lidar.model]
    if lidar.model in models_of(lidar.driver) and lidar.min_range < model.min_range:
        warn(
            f"the {lidar.model} sees nothing nearer than {model.min_range:g} m, so with "
            f"lidar.min_range at {lidar.min_range:g} the robot could hit things: take that out"
        )
    for warning in Objectives(config).warnings if config.goal.property else ():
        warn(warning)
    return config


def _require_place(name: str, config: Config) -> None:
    if own_name(name, config.regions):
        return
    if config.regions:
        cure = suggest(name, config.regions)
    elif file := config.map.file or config.map.save:
        cure = f"name it on the live page, or in {places_path(file)}"
    else:
        cure = "places belong to a map, so add --map FILE"
    raise InputError(f"there is no place {name!r}: {cure}") from None


def overrides_from(options: argparse.Namespace) -> dict[str, object]:
    overrides: dict[str, object] = {}
    for assignment in options.set:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} has no value: write it as {assignment}=VALUE")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = _bare(text.strip())
    if "angle_unit" in options:
        overrides |= {
            f"log.{key}": value for key in vars(Log()) if (value := getattr(options, key))
        }
    goal, mission = getattr(options, "goal", None), getattr(options, "mission", None)
    if (heading := getattr(options, "heading", None)) is not None:
        overrides["goal.heading"] = heading
    if isinstance(goal, str):
        goal, mission = None, f'reach("{goal}")'
    if (file := getattr(options, "map", None)) is not None:
        overrides |= {"map.file": file, "map.save": None, "map.explore": False}
    if (file := getattr(options, "save_map", None)) is not None:
        overrides |= {"map.save": file, "map.file": None, "map.start": None}
    if (file := getattr(options, "explore", None)) is not None:
        if options.save_map:
            raise InputError("--explore saves the map that it makes: leave out --save-map")
        overrides |= {"map.save": file, "map.explore": True}
        if options.map is None:
            overrides |= {"map.file": None, "map.start": None}
        return overrides | {"goal.point": None, "mission": None}
    if goal or mission is not None:
        return overrides | {"goal.point": goal, "mission": mission}
    return overrides


def check_goal(config: Config) -> None:
    """Refuses a map that cannot be read, and a goal that can never be done."""
    from sidestep.actors.guidance.jobs import own_job
    from sidestep.actors.mapper import read_map
    from sidestep.api.job_checks import check_job

    grid = read_map(config)
    # A planner that is installed only on another host is asked there.
    if (job := own_job(config)) and PLANNERS.has(config.planner):
        check_job(config, job, grid=grid)
    if grid:
        _warn_of_goals_off_the_floor(config, grid)


def tell_of_regions(config: Config) -> None:
    """So that a region which the owner counts on cannot be missing unnoticed."""
    if file := config.map.file or config.map.save:
        for name, filed in read_places(path := places_path(file)).items():
            if (filed.keep_out or filed.slow) and config.regions.get(name) != filed:
                kind = "keep-out" if filed.keep_out else "slow"
                warn(f"the settings change {name!r}, which is a {kind} region in {path}")
    if count := in_force(config.regions):
        warn(count)


def tell_of_missions(config: Config, world: "World", start: str | None) -> None:
    if world.missions and config._has_errand:
        name = start or next(iter(world.starts))
        warn(f"only the robot at {name!r} runs, and without the world's mission for it")


def _warn_of_goals_off_the_floor(config: Config, grid: "Grid") -> None:
    """A mistyped coordinate would otherwise show only after minutes of searching for a way."""
    from sidestep.home.grid import FREE

    goals = {"the goal": config.goal.point} if config.goal.point else {}
    for name in _core.Mission(config.mission).regions if config.mission else ():
        # A region with a size of its own can be entered even if its centre is on a table.
        place = config.regions.get(own_name(name, config.regions) or name)
        if place and not (place.radius or place.size or place.corners):
            goals[name] = place.centre
    for name, (x, y) in goals.items():
        right, up, _ = between(grid.origin, (x, y, 0.0))
        column, row = int(right // grid.resolution), int(up // grid.resolution)
        is_on_map = 0 <= column < grid.columns and 0 <= row < grid.rows
        if not is_on_map or grid.cells[row * grid.columns + column] != FREE:
            where = f"{name}, at ({x:g}, {y:g}),"
            warn(f"{where} is not on the map's free floor, so the robot may never get there")


def warn_of_unused_settings(options: argparse.Namespace, subject: str) -> None:
    if options.set or options.config != DEFAULT_PRESET:
        warn(f"{subject} uses no robot's settings, so --config and --set had no effect")


def write_output(path: Path, content: bytes, option: str) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): change {option}") from None


def _bare(text: str) -> float | str:
    """A value that TOML would not take: a number such as `.5`, or a word without quotes."""
    try:
        return float(text)
    except ValueError:
        return text


@contextlib.contextmanager
def handling(
    signals: Iterable[int], handler: Callable[[int, Any], object] | signal.Handlers
) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for number in signals:
            # Under nohup, SIGHUP is ignored and must stay so.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextlib.contextmanager
def noting_endings() -> Iterator[list[int]]:
    """The usual signals to end are only put in this list, so that no clean-up is cut short."""
    noted: list[int] = []
    endings = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    with handling(endings, lambda number, _: noted.append(number)):
        yield noted


def point(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.strip("()[] ").split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be X,Y, such as 3,-1.5, not {text}") from None
    return x, y


def goal(text: str) -> tuple[float, float] | str:
    """A point or a place's name. Text with no letter, or that begins like "1,", is a point."""
    if not re.search(r"[^\W\d]", text) or re.match(r"\W*([\d.]+|nan|inf)\s*,", text) or '"' in text:
        return point(text)
    return text


def seconds(text: str) -> float:
    if not 0 < float(text) <= 1e9:
        raise argparse.ArgumentTypeError(f"must be between 0 and 1e9 seconds, not {text}")
    return float(text)


def seed(text: str) -> int:
    if not 0 <= int(text) < 2**63:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 2^63 - 1, not {text}")
    return int(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, not {text}")
    return int(text)
