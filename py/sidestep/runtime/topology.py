"""Which processes there are, and where they run. `protocol/roles.py` says what each hears."""

from collections.abc import Collection
from typing import NamedTuple, get_args

from sidestep.protocol.roles import ALWAYS, ROLES, topics
from sidestep.settings.sections import Actor, Config


class Process(NamedTuple):
    loop: str
    """Its work loop, as `module:function` within `loops`."""
    is_vital: bool = True
    """Whether the run waits for it, and ends without it."""
    may_restart: bool = True
    may_finish: bool = False
    """Whether its work can come to an end, as that of playing a recording does."""
    is_unhurried: bool = False
    """Whether it may be silent for as long as it is busy."""
    saves: bool = False
    """Whether it has a file to finish at the end of the run."""
    minds_supervisor: bool = False
    """Whether it is sent signs of the supervisor's life."""


PROCESSES = {
    "lidar": Process("lidar:run", may_finish=True),
    "planner": Process("stepping:run_planner"),
    "executor": Process("stepping:run_executor"),
    "motor": Process("motor:run", minds_supervisor=True),
    # A new world would put the robot back at the start, and a new recorder would wipe the file.
    "world": Process("world:run", may_restart=False),
    "recorder": Process(
        "recorder:run", is_vital=False, may_restart=False, is_unhurried=True, saves=True
    ),
    # Likewise, a new mapper would save a part of the map over the whole.
    "mapper": Process(
        "mapper:run", is_vital=False, may_restart=False, is_unhurried=True, saves=True
    ),
    "localiser": Process("mapper:run", is_vital=False, is_unhurried=True, saves=True),
    "page": Process("page:run", is_vital=False),
    "bridge": Process("bridge:run", is_vital=False),
    "mqtt": Process("mqtt:run", is_vital=False, minds_supervisor=True),
    "link": Process("link:run"),
}


def local_processes(config: Config, only: Collection[Actor], *, has_world: bool) -> list[str]:
    if only:
        return [*only, "link"]
    remote = config.network.remote
    names: list[str] = [name for name in get_args(Actor) if name not in remote]
    names += ["mapper" if config.map.save else "localiser"] * config.map.is_used
    return names + ["world"] * has_world + ["link"] * bool(remote)


def heard_by(actors: Collection[Actor], remote: Collection[Actor]) -> set[str]:
    """What these actors need, their simulated devices and their supervisor included."""
    heard = {topic for name in actors for topic in topics(ROLES[name].inputs, [ALWAYS])}
    # Its guard must know the regions that the planner goes by. A remote planner has its own.
    if "executor" in actors and "planner" not in remote:
        heard.add("orders")
    if "motor" in actors:
        heard.add("sim-feedback")
    # A lidar that was written for the first release takes its hints from commands.
    return heard | {"wheels"} | ({"sim-sweep", "command", "fix"} if "lidar" in actors else set())


def published_by(actors: Collection[Actor]) -> set[str]:
    published = {ROLES[name].product for name in actors}
    return published | ({"sim-wheels"} if "motor" in actors else set())
