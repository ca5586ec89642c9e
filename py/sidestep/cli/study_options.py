"""The studies that `sidestep study` can make, and the options of each."""

import argparse
from pathlib import Path
from typing import NamedTuple

from sidestep.cli import options as shared
from sidestep.simulation.door import DOOR, WIDEST_DOOR
from sidestep.simulation.flat import CASES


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
    "deadlines": Study("time the slowest step: at home, in a crowd, and under hard formulas", 22),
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
OWN_PLANNERS |= {"deadlines"}
PLOTTED = "cul-de-sac", "playground", "latency", "grid"


class File(NamedTuple):
    what: str
    nargs: str | None = None
    metavar: str = "FILE"


HOMES = "ROS maps of homes, to take in turn"
FILES = {
    "grid": File("the grid, as TOML"),
    "barn": File("the worlds, as JSON Lines"),
    "dynabarn": File("the worlds, as JSON Lines"),
    "residents": File(HOMES, "+"),
    "marathon": File(HOMES, "+"),
    "deadlines": File(HOMES, "+"),
    "explore": File(HOMES, "*"),
    "tracking": File(
        "ROS maps of homes, or DynaBARN's worlds as a .jsonl file, of which it takes the even", "+"
    ),
    "tracks": File("a file of scans"),
    "far": File("the map's YAML file"),
    "days": File("the home's ROS map"),
    "moved": File("ROS maps of real homes, to use too", "?", "FOLDER"),
    "people": File("pedestrians' tracks, as frame id x y", "?"),
    "plans": File("the plans' images", None, "FOLDER"),
    "odometry": File("a CARMEN log"),
    "mapping": File("a CARMEN log"),
}
# Those of the options below that a study is given as they are.
OWN_OPTIONS = "metres", "knows", "again", "width"


def add_studies(parser: argparse.ArgumentParser) -> None:
    studies = parser.add_subparsers(dest="name", required=True, metavar="NAME")
    parsers = {
        name: studies.add_parser(name, help=study.what, description=study.what)
        for name, study in STUDIES.items()
    }
    for name, (what, nargs, metavar) in FILES.items():
        parsers[name].add_argument("file", type=Path, nargs=nargs, metavar=metavar, help=what)
    parsers["marathon"].add_argument(
        "--metres", type=shared.count, default=2110, help="how far it drives in each run (2110)"
    )
    parsers["far"].add_argument(
        "--knows",
        choices=("pose", "map", "nothing"),
        default="pose",
        help="the robot is given its true pose (the default), the map, or neither",
    )
    parsers["explore"].add_argument(
        "--again",
        action="store_true",
        help="start from each map, less a third, plus a false box",
    )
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
