"""Who hears and publishes what. Real time, lock step and replay are all wired from this table."""

from collections.abc import Collection, Mapping
from enum import Enum, auto
from typing import NamedTuple


class When(Enum):
    """The condition on which a process has an input or an output."""

    ALWAYS = auto()
    """In every run, and across the link if the process is on another host."""
    LOCAL = auto()
    """In every run, but only within one host."""
    STEERED = auto()
    """If there is a live page, or a bridge to ROS or MQTT."""
    MAPPED = auto()
    WATCHED = auto()
    """If there is a live page, a recording or a black box."""
    VIEWED = auto()
    """While a browser shows the live page."""
    DIRECT = auto()
    """It comes from a driver or a file, by no socket."""


ALWAYS, LOCAL, STEERED, MAPPED, WATCHED, VIEWED, DIRECT = When


class Role(NamedTuple):
    inputs: Mapping[str, When] = {}
    outputs: Mapping[str, When] = {}
    """The first is what its `step` returns."""
    checkpoint: str | None = None
    """What it leaves for its successor, under that name in the run's folder and in a recording."""
    in_passing: tuple[str, ...] = ()
    """The inputs that are not worth waking for. It reads them when it wakes for another reason."""
    newest_only: bool = True
    """Otherwise it is given every frame of each input."""

    @property
    def product(self) -> str:
        return next(iter(self.outputs))


def topics(listed: Mapping[str, When], conditions: Collection[When]) -> list[str]:
    """Those of a role's inputs or outputs whose condition is among these."""
    return [topic for topic, condition in listed.items() if condition in conditions]


_MAPPER = Role(
    {"report": LOCAL, "scan": LOCAL, "hint": STEERED},
    {"fix": LOCAL, "sketch": STEERED, "walls": LOCAL},
)
# The actors come first, in the order in which a scan passes through them.
ROLES = {
    "lidar": Role(
        {"sweep": DIRECT, "wheels": ALWAYS, "fix": MAPPED},
        {"scan": ALWAYS},
        "checkpoint",
        in_passing=("fix",),
        newest_only=False,
    ),
    "planner": Role(
        {"orders": LOCAL, "scan": ALWAYS, "wheels": ALWAYS, "hand": STEERED, "walls": MAPPED},
        {"intent": ALWAYS, "report": LOCAL, "evidence": WATCHED},
        "planner-checkpoint",
        in_passing=("wheels", "hand"),
    ),
    "executor": Role(
        {"orders": LOCAL, "scan": ALWAYS, "intent": ALWAYS, "wheels": ALWAYS},
        {"command": ALWAYS},
        "executor-checkpoint",
        in_passing=("wheels",),
    ),
    "motor": Role({"command": ALWAYS}, {"wheels": ALWAYS}),
    "mapper": _MAPPER,
    "localiser": _MAPPER._replace(newest_only=False),
    "world": Role(
        {"sim-wheels": LOCAL}, dict.fromkeys(("sim-sweep", "sim-feedback", "sim-truth"), LOCAL)
    ),
    "page": Role(
        dict.fromkeys(("orders", "status", "health"), LOCAL)
        | dict.fromkeys(("scan", "intent", "evidence", "command", "wheels"), VIEWED)
        | {"sketch": MAPPED},
        {"page-job": LOCAL, "hand": LOCAL},
        in_passing=("scan", "intent", "evidence", "command"),
    ),
    "bridge": Role(
        dict.fromkeys(("orders", "status", "scan", "command", "wheels"), LOCAL)
        | {"sketch": MAPPED},
        {"ros-job": LOCAL, "hint": MAPPED},
        in_passing=("scan", "wheels"),
    ),
    "mqtt": Role(
        dict.fromkeys(("orders", "status", "scan"), LOCAL) | {"sketch": MAPPED},
        {"mqtt-job": LOCAL},
        in_passing=("scan",),
    ),
    "supervisor": Role(
        dict.fromkeys(("wheels", "sim-truth", "report"), LOCAL)
        | dict.fromkeys(("page-job", "ros-job", "mqtt-job", "hand"), STEERED),
        dict.fromkeys(("orders", "status", "health"), LOCAL),
        in_passing=("wheels", "sim-truth"),
        newest_only=False,
    ),
    "recorder": Role(),
    "link": Role(),
}
