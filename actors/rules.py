"""Monitors the user's rules on each command, as the shield has passed it."""

import contextlib
import math
from array import array
from collections.abc import Callable, Collection, Mapping

from sidestep import _core
from sidestep.actors.constraints import demands_of, signals
from sidestep.actors.regions import map_pose, meaning
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud, Command, ExecutorCheckpoint, Histories
from sidestep.settings.sections import Config


def _nearest(cloud: Cloud) -> float:
    return min(map(math.hypot, array("f", cloud.x), array("f", cloud.y)), default=math.inf)


def _person(cloud: Cloud) -> float:
    gaps = (math.hypot(track.x, track.y) - track.radius for track in cloud.tracks())
    return max(0.0, min(gaps, default=math.inf))


SIGNALS: dict[str, Callable[[Command, Cloud, Pose], float]] = {
    "v": lambda command, cloud, pose: command.v,
    "omega": lambda command, cloud, pose: command.omega,
    "limited": lambda command, cloud, pose: command.limit is not None,
    "blocked": lambda command, cloud, pose: command.blocked is not None,
    "speed": lambda command, cloud, pose: cloud.velocity[0],
    "turn_rate": lambda command, cloud, pose: cloud.velocity[1],
    "nearest": lambda command, cloud, pose: _nearest(cloud),
    "person": lambda command, cloud, pose: _person(cloud),
    "x": lambda command, cloud, pose: pose[0],
    "y": lambda command, cloud, pose: pose[1],
    "heading": lambda command, cloud, pose: pose[2],
}
_ALL = {*SIGNALS, "inside()", "entered()", "going()"}
KINDS = {"warn": _ALL, "stop": _ALL, "avoid": _ALL - {"limited", "blocked"}, "route": {"visit()"}}
"""The signals that a rule may use, by its action."""


def monitors(config: Config, actions: Collection[str] = KINDS) -> dict[str, _core.Monitor]:
    """One for each rule with one of these actions. Raises `InputError` for a bad one."""
    found = {}
    for name, rule in config.rules.items():
        if rule.action not in actions:
            continue
        try:
            found[name] = _core.Monitor(rule.formula)
        except InputError as error:
            raise InputError(f"rules.{name}.formula: {error}") from None
        for signal in found[name].signals:
            meaning(config, name, signal, KINDS[rule.action])
    return found


def history_key(config: Config, name: str) -> str:
    """A replay may change a rule's formula, and the old one's history is then no use."""
    return f"{name}: {config.rules[name].formula}"


def save_histories(config: Config, monitors: Mapping[str, _core.Monitor]) -> Histories:
    return {history_key(config, name): monitor._save() for name, monitor in monitors.items()}


def restore_histories(
    config: Config, monitors: Mapping[str, _core.Monitor], saved: Histories
) -> None:
    for name, monitor in monitors.items():
        with contextlib.suppress(KeyError, InputError):
            monitor._restore(saved[history_key(config, name)])


class Rules:
    def __init__(self, config: Config) -> None:
        self._monitors = monitors(config, ["warn", "stop", "avoid"])
        # The guard keeps the robot out of such a rule's regions. If it is in one all the same, to
        # stop it would be to keep it there. So those rules judge it as if it were outside.
        self._stoppers = {
            name: dict.fromkeys(signals(demands_of(rule.formula).keep_out), False)
            for name, rule in config.rules.items()
            if rule.action == "stop"
        }
        self.redraw(config)
        self._before: Pose | None = None

    def redraw(self, config: Config) -> None:
        """Takes up other regions. Raises `InputError` if a rule cannot use them."""
        self._meanings = {
            signal: meaning(config, name, signal, _ALL)
            for name, monitor in self._monitors.items()
            for signal in monitor.signals
        }
        self._config = config

    def enforce(self, command: Command, cloud: Cloud) -> bool:
        """Names the broken rules in `command`. If one stops it, zeroes it and returns True."""
        if not self._monitors:
            return False
        pose = map_pose(self._config, cloud)
        values = {
            signal: self._place(kind, region, pose)
            if region
            else SIGNALS[kind](command, cloud, pose)
            for signal, (kind, region) in self._meanings.items()
        }
        self._before = pose
        # Tried on copies, since a command that is never sent must not become part of the past.
        vetoes = [
            name
            for name, excused in self._stoppers.items()
            if not self._monitors[name].copy().step(values | excused)
        ]
        if vetoes:
            command.v = command.omega = values["v"] = values["omega"] = 0.0
            command.reason, command.blocked = f"stopped: by rule {', '.join(vetoes)}", None
        for name, monitor in self._monitors.items():
            excused = self._stoppers.get(name, {})
            is_trespass = excused and not monitor.copy().step(values)
            if not monitor.step(values | excused) or is_trespass or name in vetoes:
                command.broken += (name,)
                if self._config.rules[name].action == "avoid":
                    monitor.reset()  # As the planner does.
        return bool(vetoes)

    def save(self) -> tuple[Histories, Pose | None]:
        return save_histories(self._config, self._monitors), self._before

    def restore(self, saved: ExecutorCheckpoint) -> None:
        restore_histories(self._config, self._monitors, saved.histories)
        self._before = saved.pose

    def _place(self, kind: str, region: _core.Region, pose: Pose) -> bool:
        if kind == "going":
            return region.is_along(pose[2])
        was_inside = self._before is not None and region.contains(*self._before[:2])
        return region.contains(*pose[:2]) and not (kind == "entered" and was_inside)
