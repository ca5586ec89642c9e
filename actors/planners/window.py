"""The dynamic window planner: the velocity that best follows the way, and keeps the rules."""

import contextlib
import math
import random

import msgpack

from sidestep import _core
from sidestep.actors.guidance.path import PlannedPath, Room, as_seen
from sidestep.actors.planners.gaps import tightest
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.planners.shapes import shape
from sidestep.actors.regions import meaning
from sidestep.actors.rules import KINDS, history_key, monitors
from sidestep.common.poses import between, then
from sidestep.common.schema import build
from sidestep.protocol.messages import (
    REST,
    Cloud,
    Evidence,
    Intent,
    Notes,
    Velocity,
)
from sidestep.settings.clearance import margin_for
from sidestep.settings.sections import Config, Options

MAX_STEPS = 64
# How far `nearest` is known along a trajectory, in metres, if a rule asks.
SIGHT = 1.0

Pasts = dict[str, tuple[bytes, tuple[float, float] | None, int]]


def _horizon(config: Config) -> float:
    return max(config.window.horizon, config.robot.max_speed / config.robot.braking + config.period)


class WindowPlanner(LocalPlanner):
    keeps_avoid_rules = True

    def __init__(self, config: Config, options: Options) -> None:
        robot, margin = config.robot, margin_for(config, config.window.margin)
        inner = robot.inner_radius if config.shield.level == "static" else robot.reach
        easy = robot.reach + margin + 0.01
        self._reach, self._horizon = robot.reach, _horizon(config)
        watched = monitors(config, ["avoid"])
        self._names = ["collision", *watched]
        rules = [
            (
                monitor,
                [meaning(config, name, s, KINDS["avoid"], caution=1) for s in monitor.signals],
            )
            for name, monitor in watched.items()
        ]
        signals = [signal for _, meanings in rules for signal in meanings]
        self._keys = [history_key(config, name) for name in watched]
        self.room = Room(inner + margin, easy, easy + robot.reach)
        self._tightest = tightest(config, margin)

        # A step is a scan period, so that bounds mean the same in the future as in the past.
        steps = max(2, min(MAX_STEPS, round(self._horizon / config.period)))
        samples = config.window.speeds, config.window.turn_rates
        sight = SIGHT * (("nearest", None) in signals)
        self._window = _core.Window(robot, config.period, steps, samples, margin, sight, rules)
        self._random = random.Random(config.tasks.seed)
        self._mark: Cloud | None = None
        self._nudge: tuple[float, list[tuple[float, float]]] = -math.inf, []
        self._stalls, self._stalled_at = 0, (math.inf, math.inf)

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        assert path is not None
        self._path = path
        until, aside = self._nudge
        is_nudged = cloud.stamp < until
        # With no way, the window is still asked: its monitors must see every step.
        way = aside if is_nudged else path.corners or [path.pose[:2]]
        velocity, counts = self._window.choose(
            cloud.x, cloud.y, path.pose, cloud.velocity, way, is_nudged
        )
        rejected = dict(zip(self._names, counts, strict=True))
        reason = path.reason
        if not path.corners:
            velocity, self._mark = None, None
        elif velocity is None:
            reason = f"braking: no trajectory keeps {max(rejected, key=rejected.__getitem__)}"
        if path.corners and self._has_stalled(cloud):
            self._break_free(cloud, path, rejected)
        motion = Velocity(*velocity, may_edge=True) if velocity else REST
        return Intent(cloud.stamp, motion, reason, notes=Notes(rejected))

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        kept, rejected, chosen = self._window.candidates()
        shapes = [shape("dots", "open", kept), shape("dots", "shut", rejected)]
        if self._path.corners:
            shapes += shape("line", "guide", as_seen(self._path)), shape("line", "chosen", chosen)
        return Evidence(cloud.stamp, cloud.pose, tuple(shapes))

    def save(self) -> bytes:
        pasts = dict(zip(self._keys, self._window.pasts(), strict=True))
        return msgpack.packb(pasts) if pasts else b""

    def restore(self, saved: bytes) -> None:
        # In a replay under other settings, they may be another planner's or other rules'.
        with contextlib.suppress(ValueError, OverflowError):
            pasts = build(Pasts, msgpack.unpackb(saved))
            for number, key in enumerate(self._keys):
                if key in pasts:
                    self._window.resume(number, pasts[key])

    def _has_stalled(self, cloud: Cloud) -> bool:
        mark = self._mark = self._mark or cloud
        x, y, turn = between(mark.pose, cloud.pose)
        if math.hypot(x, y) > self._reach / 4 or abs(turn) > 0.3:
            self._mark = cloud
        return cloud.stamp - max(self._mark.stamp, self._nudge[0]) > self._horizon

    def _break_free(self, cloud: Cloud, path: PlannedPath, rejected: dict[str, int]) -> None:
        """Tries some other way for a moment. If that keeps failing, has the route go round."""
        turn, distance = self._random.uniform(-math.pi, math.pi), 2 * self._reach
        aside = then(path.pose, (distance * math.cos(turn), distance * math.sin(turn), 0.0))
        self._nudge = cloud.stamp + self._horizon / 2, [path.pose[:2], aside[:2]]

        is_same_place = math.dist(self._stalled_at, path.pose[:2]) < 2 * self._reach
        self._stalls, self._stalled_at = 1 + self._stalls * is_same_place, path.pose[:2]
        rule = max(self._names[1:], key=rejected.__getitem__, default=None)
        why = f"rule {rule} bars the way" if rule and rejected[rule] else None
        # Of the rules, the route knows only the lanes, so it would only lead this way again.
        if why or self._stalls % 3 == 0:
            path.avoid(path.ahead(2 * self._reach), why)
