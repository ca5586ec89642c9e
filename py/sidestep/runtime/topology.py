"""Which processes there are, where they run, and what each hears and publishes."""

from collections.abc import Collection
from typing import NamedTuple, get_args

from sidestep.settings.sections import Actor, Config


class Process(NamedTuple):
    loop: str
    """Its work loop, as `module:function` within `loops`."""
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
    "lidar": Process("lidar:run", hears=("command",), publishes=("scan",)),
    "planner": Process(
        "relay:run_planner",
        hears=("scan",),
        publishes=("intent",),
        obeys=("goal",),
        shows=("evidence",),
    ),
    "executor": Process("relay:run_executor", hears=("scan", "intent"), publishes=("command",)),
    "motor": Process("motor:run", hears=("command",), publishes=("wheels",)),
    # A new world would put the robot back at the start, and a new recorder would wipe the file.
    "world": Process(
        "world:run", hears=("sim-wheels",), publishes=("sim-sweep", "sim-truth"), may_restart=False
    ),
    "recorder": Process("recorder:run", is_vital=False, may_restart=False),
    "page": Process(
        "page:run",
        hears=("scan", "intent", "evidence", "command", "wheels", "health"),
        publishes=("goal",),
        is_vital=False,
    ),
    "link": Process("link:run"),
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
