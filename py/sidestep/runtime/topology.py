"""Which processes there are, where they run, and what each hears and publishes."""

from collections.abc import Collection
from typing import NamedTuple, get_args

from sidestep.settings import Actor, Config


class Process(NamedTuple):
    """Its work loop is the module of its name in `loops`."""

    hears: tuple[str, ...] = ()
    publishes: tuple[str, ...] = ()
    obeys: tuple[str, ...] = ()
    """What it also hears if there is a live page."""
    shows: tuple[str, ...] = ()
    """What it also publishes if there is a page or a recording."""
    is_vital: bool = True
    """Whether the run waits for it, and ends without it."""
    may_restart: bool = True


PROCESSES = {
    "lidar": Process(hears=("command",), publishes=("scan",)),
    "planner": Process(
        hears=("scan",),
        publishes=("intent",),
        obeys=("goal",),
        shows=("evidence",),
    ),
    "executor": Process(hears=("scan", "intent"), publishes=("command",)),
    "motor": Process(hears=("command",), publishes=("wheels",)),
    # A new world would put the robot back at the start, and a new recorder would wipe the file.
    "world": Process(
        hears=("sim-wheels",), publishes=("sim-sweep", "sim-truth"), may_restart=False
    ),
    "recorder": Process(is_vital=False, may_restart=False),
    "page": Process(
        hears=("scan", "intent", "evidence", "command", "wheels", "health"),
        publishes=("goal",),
        is_vital=False,
    ),
    "link": Process(),
}


def local_processes(config: Config, only: Collection[Actor]) -> list[str]:
    if only:
        return [*only, "link"]
    remote = config.network.remote
    names: list[str] = [name for name in get_args(Actor) if name not in remote]
    return names + ["world"] * (config.lidar.driver == "sim") + ["link"] * bool(remote)


def heard_by(actors: Collection[Actor]) -> set[str]:
    """What these actors need, their simulated devices and their supervisor included."""
    topics = {topic for name in actors for topic in PROCESSES[name].hears}
    return topics | {"wheels"} | ({"sim-sweep"} if "lidar" in actors else set())


def published_by(actors: Collection[Actor]) -> set[str]:
    topics = {topic for name in actors for topic in PROCESSES[name].publishes}
    return topics | ({"sim-wheels"} if "motor" in actors else set())
