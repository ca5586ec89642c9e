"""The dynamic window planner: the velocity that best follows the way, and keeps the rules."""

import contextlib

import msgpack

from sidestep import _core
from sidestep.actors.guidance.path import PlannedPath, Room, as_seen
from sidestep.actors.guidance.shapes import shape
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.regions import meaning
from sidestep.actors.rules import KINDS, history_key, monitors
from sidestep.common.errors import InputError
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


class WindowPlanner(LocalPlanner):
    keeps_avoid_rules = True

    def __init__(self, config: Config, options: Options) -> None:
        robot, margin = config.robot, margin_for(config, config.window.margin)
        inner = robot.inner_radius if config.shield.level == "static" else robot.reach
        easy = robot.reach + margin + 0.01
        horizon = max(config.window.horizon, robot.max_speed / robot.braking + config.period)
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
        for name, monitor in watched.items():
            if "person" in monitor.signals:
                raise InputError(
                    f"rules.{name}: the planner 'window' cannot keep a rule about person, "
                    "as 'tasks' can"
                )
        self._keys = [history_key(config, name) for name in watched]
        self.room = Room(inner + margin, easy, easy + robot.reach)

        # A step is a scan period, so that bounds mean the same in the future as in the past.
        steps = max(2, min(MAX_STEPS, round(horizon / config.period)))
        samples = config.window.speeds, config.window.turn_rates
        sight = SIGHT * (("nearest", None) in signals)
        self._window = _core.Window(robot, config.period, steps, samples, margin, sight, rules)

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        assert path is not None
        self._path = path
        # With no way, the window is still asked: its monitors must see every step.
        way = path.corners or [path.pose[:2]]
        velocity, counts = self._window.choose(cloud.x, cloud.y, path.pose, cloud.velocity, way)
        rejected, reason = dict(zip(self._names, counts, strict=True)), path.reason
        if path.corners and velocity is None:
            reason = f"braking: no trajectory keeps {max(rejected, key=rejected.__getitem__)}"
        rules = filter(rejected.get, self._names[1:])
        if rule := max(rules, key=rejected.__getitem__, default=None):
            path._objections.blame = f"rule {rule} bars the way"
        motion = Velocity(*velocity, may_edge=True) if velocity and path.corners else REST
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
