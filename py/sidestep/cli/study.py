"""Make many simulated runs, or read a log, and print statistics."""

import argparse
import dataclasses
import importlib
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sidestep.cli import options as shared
from sidestep.common.errors import InputError
from sidestep.simulation.door import DOOR, WIDEST_DOOR
from sidestep.simulation.flat import CASES

if TYPE_CHECKING:
    from sidestep.studies.campaign import Campaign


class Study(NamedTuple):
    """A module of `sidestep.studies` with a `study` function, and the defaults of its options."""

    what: str
    runs: int | None = None
    duration: float | None = None


PAPER = {
    "cul-de-sac": Study("the paper's dead end: track lengths and their rank tests", 15, 300.0),
    "playground": Study("the paper's playground: visits to its dead end", 15, 300.0),
    "latency": Study("time plans by their length, with bootstrap intervals", 5, 300.0),
    "memory": Study("the checker's memory, beside the planner's process", None, 10.0),
}
STUDIES = PAPER | {
    "paper": Study("all four of the above"),
    "grid": Study("your own grid of worlds, settings and seeds"),
    "rooms": Study("roam generated rooms, beside the reflex baseline", 200, 300.0),
    "hostile": Study(
        "try to make the robot collide, at each level of the shield and with none", 10_000
    ),
    "people": Study("roam among walkers, or among the recorded pedestrians of a file", 50),
    "residents": Study("run errands in real homes, alone and among people on two legs", 100),
    "tracking": Study("score the tracker of moving things, in real homes or in DynaBARN", 10),
    "goals": Study("reach goals behind traps and doors, with the window and task planners", 100),
    "far": Study("reach goals 20 to 45 m away in a ROS map", 10),
    "explore": Study("explore flats or real homes, and see how much of each is mapped", 20),
    "days": Study("run errands day after day in a real home that keeps changing", 100),
    "docking": Study("dock under physics, after a chair or the dock has been moved", 67),
    "marathon": Study("leave a robot alone in real homes, with people and a battery", 20),
    "localise": Study(
        "find the robot on a map: at the start, once carried, and on a wrong map", 100
    ),
    "moved": Study("run errands by a map after the furniture, or the robot, has been moved", 50),
    "properties": Study("keep random properties over regions, judged from true poses", 200),
    "patterns": Study("keep each of the 22 published mission patterns, judged from true poses", 20),
    "verdicts": Study("see whether the robot ever says 'satisfied' of a broken property", 250),
    "tours": Study("visit 12, 20 and 32 places in any order: the slowest step, and the tour", 10),
    "regions": Study(
        "try to get into keep-out regions and over speed limits, with each planner", 840
    ),
    "gym": Study("drive the Gymnasium environment at random and recklessly", 500),
    "witnesses": Study("check the task planner's witnesses again, with separate code", 100),
    "door": Study("reach goals behind a wall with a door; give --set planner=NAME", 100),
    "homes": Study("run errands in flats with glass, mirrors and other hazards, under physics", 20),
    "mishaps": Study("run errands with spoiled scans, or held, slipping, carried and so on", 100),
    "miswiring": Study("see which robots are stopped as miswired, rightly and wrongly", 100),
    "doubt": Study("see how often the robot is truly within the doubt that it states", 40),
    "traffic": Study("drive through generated towns on a grid, with the guide and without", 1000),
    "barn": Study("run the BARN challenge's worlds; give --config jackal", 300),
    "dynabarn": Study("cross DynaBARN's worlds of moving discs; give --config jackal", 60),
    "office": Study("run four robots on missions under rules; give --config office", 10, 1800.0),
    "odometry": Study("compare scan matching with the poses in a CARMEN log"),
    "tracks": Study("track the moving things in recorded scans, and score that on any labels"),
    "plans": Study("find the rooms of furnished floor plans, and score them against the true ones"),
    "mapping": Study("map a log, and score it on its --relations or its corrected poses"),
}
# These only read files, so they have no seeds.
LOGGED = "odometry", "tracks", "mapping", "plans"
# These measure the machine that they run on.
LOCAL = "latency", "memory"
# These choose their own planners, so `--set planner=` is refused.
OWN_PLANNERS = {"paper", "cul-de-sac", "playground", "memory", "rooms", "hostile", "goals"}
OWN_PLANNERS |= {"mishaps", "properties", "regions", "witnesses", "patterns", "verdicts", "tours"}
PLOTTED = "cul-de-sac", "playground", "latency", "grid"


def configure(parser: argparse.ArgumentParser) -> None:
    studies = parser.add_subparsers(dest="name", required=True, metavar="NAME")
    parsers = {
        name: studies.add_parser(name, help=study.what, description=study.what)
        for name, study in STUDIES.items()
    }
    parsers["grid"].add_argument("file", type=Path, metavar="FILE", help="the grid, as TOML")
    for name in "barn", "dynabarn":
        parsers[name].add_argument(
            "file", type=Path, metavar="FILE", help="the worlds, as JSON Lines"
        )
    for name in "residents", "marathon":
        parsers[name].add_argument(
            "file", type=Path, nargs="+", metavar="FILE", help="ROS maps of homes, to take in turn"
        )
    parsers["marathon"].add_argument(
        "--metres", type=shared.count, default=2110, help="how far it drives in each run (2110)"
    )
    parsers["tracking"].add_argument(
        "file",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="ROS maps of homes, or DynaBARN's worlds as a .jsonl file, of which it takes the even",
    )
    parsers["tracks"].add_argument("file", type=Path, metavar="FILE", help="a file of scans")
    parsers["far"].add_argument("file", type=Path, metavar="FILE", help="the map's YAML file")
    parsers["far"].add_argument(
        "--knows",
        choices=("pose", "map", "nothing"),
        default="pose",
        help="the robot is given its true pose (the default), the map, or neither",
    )
    parsers["explore"].add_argument(
        "file", type=Path, nargs="*", metavar="FILE", help="ROS maps of homes, to take in turn"
    )
    parsers["explore"].add_argument(
        "--again",
        action="store_true",
        help="start from each map, less a third, plus a false box",
    )
    parsers["days"].add_argument("file", type=Path, metavar="FILE", help="the home's ROS map")
    parsers["moved"].add_argument(
        "file", type=Path, nargs="?", metavar="FOLDER", help="ROS maps of real homes, to use too"
    )
    parsers["people"].add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="pedestrians' tracks, as frame id x y"
    )
    parsers["plans"].add_argument("file", type=Path, metavar="FOLDER", help="the plans' images")
    for name in "odometry", "mapping":
        parsers[name].add_argument("file", type=Path, metavar="FILE", help="a CARMEN log")
    parsers["mapping"].add_argument(
        "--relations",
        type=Path,
        metavar="FILE",
        help="checked motions between its scans; without them, the log's poses are the truth",
    )
    parsers["door"].add_argument(
        "--width", type=_width, default=DOOR, metavar="METRES", help=f"the door's width ({DOOR})"
    )
    parsers["homes"].add_argument(
        "--hazard",
        action="append",
        choices=CASES,
        metavar="NAME",
        help=f"run only this case ({', '.join(CASES)}); may be repeated",
    )
    for name, own in parsers.items():
        if name not in LOGGED:
            _add_campaign(own, name)
        shared.add_common(own)
        if name in PAPER or name == "paper":
            own.set_defaults(config="paper")
    parsers["grid"].set_defaults(config=None)


def _width(text: str) -> float:
    if not 0 < float(text) <= WIDEST_DOOR:
        raise argparse.ArgumentTypeError(f"must be over 0 and at most {WIDEST_DOOR}")
    return float(text)


def _add_campaign(parser: argparse.ArgumentParser, name: str) -> None:
    _, runs, duration = STUDIES[name]
    if runs or name == "paper":
        what = f"how many seeds for each case ({runs or 'as in each study'})"
        what = f"how many days ({runs})" if name == "days" else what
        parser.add_argument("--runs", type=shared.count, help=what)
    if duration:
        what = f"the longest that each run lasts ({duration:g})"
        parser.add_argument("--duration", type=shared.seconds, metavar="SECONDS", help=what)
    if name != "grid":
        parser.add_argument("--seed", type=shared.seed, default=0, help="the first seed (0)")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FOLDER",
        help="keep the results there" + ", and resume from them" * (name not in (*LOCAL, "days")),
    )
    if name not in (*LOCAL, "days"):
        parser.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not on local cores"
        )


def run(options: argparse.Namespace) -> int:
    from sidestep.bench.report import render
    from sidestep.studies.workers import StudyError

    if options.name == "traffic":
        shared.warn_of_unused_settings(options, "the grid's traffic")
    if options.name in OWN_PLANNERS and "planner" in shared.overrides_from(options):
        raise InputError(f"{options.name} chooses its own planners: for yours, use study grid")
    if options.name == "homes":
        for key in _module("homes").CONDITIONS:
            if f"sim.{key}" in shared.overrides_from(options):
                raise InputError(f"homes sets sim.{key} itself: for yours, use study grid")
    names = list(PAPER) if options.name == "paper" else [options.name]
    campaign, results = _prepare(names, options), {}
    for name in names:
        try:
            results[name] = _conduct(name, campaign, options)
        except StudyError as error:
            cure = "; the same command resumes" if campaign.folder else ""
            shared.warn(f"{error}{cure}")
            return 1
        if not options.json:
            title = f"\n{name}\n" if options.name == "paper" else ""
            print(title + render(results[name]), flush=True)
    if options.json:
        print(json.dumps(results.get(options.name, results)))
    return 0


def _prepare(names: list[str], options: argparse.Namespace) -> "Campaign":
    """Finds what would stop the results from being kept, before any time is spent on them."""
    from sidestep.studies.campaign import Campaign
    from sidestep.studies.folder import Folder

    scheduler, out = getattr(options, "scheduler", None), getattr(options, "out", None)
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty: give an address such as tcp://HOST:8786")
    if out is None:
        return Campaign(None, scheduler)
    folder = Folder(out)
    for name in names:
        folder.claim(f"{name}.json")
        if name in PLOTTED:
            importlib.import_module("sidestep.studies.plots")
            folder.claim(f"{name}.png")
        if name in LOCAL:
            folder.claim(f"{name}.csv", _module(name).HEADER)
    return Campaign(folder, scheduler)


def _conduct(name: str, campaign: "Campaign", options: argparse.Namespace) -> dict[str, Any]:
    from sidestep.studies.campaign import version

    if name in LOGGED:
        relations = [options.relations] if name == "mapping" else []
        return dict(_module(name).study(shared.config_from(options), options.file, *relations))
    if name == "grid":
        from sidestep.studies.grid_file import read_grid

        grid = read_grid(options.file, options.config, shared.overrides_from(options))
        base, config = grid.config, grid.cells[0].config
        result = _module(name).study(grid, campaign)
        own = {"runs": len(grid.seeds), "seed": grid.seeds[0], "duration": grid.duration}
    else:
        own, base, config = _arguments(name, options), options.config, shared.config_from(options)
        if name == "homes":
            config = _module(name).in_conditions(config)
        file = {"file": options.file} if "file" in options else {}
        result = _module(name).study(config, campaign, **own, **file)

    if name in PAPER or name == "grid":
        result |= {"settings": ", ".join([base, *options.set]), "simulated": True}
    if campaign.folder:
        used = {"version": version(), "options": own, "settings": dataclasses.asdict(config)}
        campaign.folder.summarise(name, {"result": result} | used)
    return dict(result)


def _arguments(name: str, options: argparse.Namespace) -> dict[str, Any]:
    study = STUDIES[name]
    defaults = {"runs": study.runs, "duration": study.duration}
    own = {key: getattr(options, key, None) or value for key, value in defaults.items() if value}
    if options.seed + own.get("runs", 1) > 2**63:
        raise InputError("the last seed would be over 2^63 - 1: lower --seed or --runs")
    if name == "door":
        own["width"] = options.width
    if name == "explore":
        own["again"] = options.again
    if name == "marathon":
        own["metres"] = options.metres
    if name == "far":
        own["knows"] = options.knows
    if name == "homes":
        own["hazards"] = options.hazard or list(CASES)
    return own | {"seed": options.seed}


def _module(name: str) -> Any:
    return importlib.import_module(f"sidestep.studies.{name.replace('-', '_')}")
