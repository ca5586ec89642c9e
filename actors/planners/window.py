"""The dynamic window planner: the velocity that best follows the way, and keeps the rules."""

import math
import random

from sidestep import _core
from sidestep.actors.guidance.guide import Guide, PlannedPath
from sidestep.actors.planners.shapes import shape
from sidestep.actors.regions import meaning
from sidestep.actors.rules import KINDS, monitors
from sidestep.common.poses import between, then
from sidestep.protocol.messages import Cloud, Evidence, Intent
from sidestep.settings.clearance import margin_for
from sidestep.settings.sections import Config

MAX_STEPS = 64
# How far `nearest` is known along a trajectory, in metres, if a rule asks.
SIGHT = 1.0


def _horizon(config: Config) -> float:
    return max(config.window.horizon, config.robot.max_speed / config.robot.braking + config.period)


class WindowPlanner:
    def __init__(self, config: Config) -> None:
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
        lanes = [region for kind, region in signals if region and kind == "going"]
        self._guide = Guide(config, (inner + margin, easy, easy + robot.reach), lanes)

        # A step is a scan period, so that bounds mean the same in the future as in the past.
        steps = max(2, min(MAX_STEPS, round(self._horizon / config.period)))
        samples = config.window.speeds, config.window.turn_rates
        sight = SIGHT * (("nearest", None) in signals)
        self._window = _core.Window(robot, config.period, steps, samples, margin, sight, rules)
        self._random = random.Random(config.tasks.seed)
        self._mark: Cloud | None = None
        self._nudge: tuple[float, list[tuple[float, float]]] = -math.inf, []
        self._stalls, self._stalled_at = 0, (math.inf, math.inf)

    def plan(self, cloud: Cloud) -> Intent:
        path = self._path = self._guide.path(cloud)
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
        velocity = velocity or (0.0, 0.0)
        return Intent(
            cloud.stamp, (), reason, velocity=velocity, outcome=path.outcome, rejected=rejected
        )

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        kept, rejected, chosen = self._window.candidates()
        shapes = [shape("dots", "open", kept), shape("dots", "shut", rejected)]
        if self._path.corners:
            shapes += shape("line", "guide", self._path.as_seen()), shape("line", "chosen", chosen)
        return Evidence(cloud.stamp, cloud.pose, tuple(shapes))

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
        if is_barred := rule and rejected[rule]:
            self._guide.hindrance = f"rule {rule} bars the way"
        # Of the rules, the route knows only the lanes, so it would only lead this way again.
        if is_barred or self._stalls % 3 == 0:
            self._guide.route.avoid(path.ahead(2 * self._reach))
