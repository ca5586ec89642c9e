"""Wraps a plug-in planner, so that its errors, hangs and bad results only stop the robot."""

import dataclasses
from collections.abc import Callable
from typing import Any

from sidestep.actors.guidance.path import PlannedPath, Room, as_seen
from sidestep.actors.guidance.shapes import shape
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.common.errors import InputError, PluginError
from sidestep.common.schema import build
from sidestep.common.watchdog import STARTING, Watchdog
from sidestep.protocol import bodies
from sidestep.protocol.messages import REST, Cloud, Evidence, Intent
from sidestep.settings.sections import Config, Options
from sidestep.settings.values import Positive

# A call counts as hung after this many seconds. The supervisor waits for longer before it restarts
# the actor, so the reason gets out.
HUNG = 2.0
MAX_SAVED = 1_000_000


class PluginPlanner(LocalPlanner):
    """After its first failure it is not called again, and every intent is a stop that says why."""

    def __init__(self, title: str, kind: Any, config: Config, options: Options) -> None:
        self._watchdog = Watchdog(title)
        self._path: PlannedPath | None = None
        self._inner: LocalPlanner | None = None
        """The plug-in itself, if it inherits from `LocalPlanner` and so has its private methods."""

        def make() -> None:
            planner = self._planner = kind(config, options)
            if not callable(getattr(planner, "plan", None)):
                raise InputError("it has no method plan(cloud, path)")
            self.room = _room(getattr(planner, "room", None))
            if isinstance(planner, LocalPlanner):
                self._inner, self._drives_witness = planner, planner._drives_witness
            for ability in "roams", "keeps_avoid_rules":
                setattr(self, ability, bool(getattr(planner, ability, False)))

        self._watchdog.call("its start", STARTING, make)

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        stamp, self._path = cloud.stamp, path
        # It gets a copy, so that all it can do to the guide's is to ask for another way.
        own = path and dataclasses.replace(path, corners=path.corners.copy())
        intent = self._call("plan", lambda intent: _intent(intent, stamp), cloud, own)
        return intent or Intent(stamp, REST, f"stopped: {self._failure}")

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        lines = (shape("line", "guide", as_seen(self._path)),) if self._path else ()
        evidence = self._call("explain", _evidence, cloud, intent)
        return evidence or Evidence(cloud.stamp, cloud.pose, lines)

    def save(self) -> bytes:
        return self._call("save", _saved) or b""

    def restore(self, saved: bytes) -> None:
        self._call("restore", lambda _: None, saved)

    @property
    def _is_committed(self) -> bool:
        return bool(self._inner and self._inner._is_committed)

    def _call(self, name: str, check: Callable[[Any], Any], *arguments: object) -> Any:
        if self._failure or not (method := getattr(self._planner, name, None)):
            return None
        try:
            return self._watchdog.call(f"{name}()", HUNG, lambda: check(method(*arguments)))
        except PluginError as error:
            self._failure = str(error)
            return None


def _room(room: Any) -> Room | None:
    if room is None:
        return None
    try:
        sizes = build(tuple[Positive, Positive, Positive], tuple(room))
    except (InputError, TypeError):
        sizes = None
    if not sizes or list(sizes) != sorted(sizes):
        raise InputError(f"its room must be three distances that grow, not {room!r:.60}")
    return Room(*sizes)


def _intent(intent: object, stamp: float) -> Intent:
    if not isinstance(intent, Intent):
        raise InputError(f"it must return an Intent, not {intent!r:.60}")
    if (intent := bodies.checked(intent)).stamp != stamp:
        raise InputError("its intent's stamp must be cloud.stamp")
    return intent


def _evidence(evidence: object) -> Evidence:
    if not isinstance(evidence, Evidence):
        raise InputError(f"it must return Evidence, not {evidence!r:.60}")
    return build(Evidence, dataclasses.asdict(evidence))


def _saved(saved: object) -> bytes:
    if not isinstance(saved, bytes) or len(saved) > MAX_SAVED:
        raise InputError(f"it must return at most {MAX_SAVED:,} bytes, not {saved!r:.60}")
    return saved
