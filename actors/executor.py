"""Turns each intent into one command, and refuses whatever is not safe.

intent ─▶ controller ─▶ bumpers ─▶ region guard ─▶ shield ─▶ rules ─▶ command

It only tracks and refuses. What to do when the robot gets nowhere is the planner's to decide.
"""

import math

from sidestep import _core
from sidestep.actors.berth import CRAWL
from sidestep.actors.constraints import Constraints
from sidestep.actors.control.bumpers import without_pushing
from sidestep.actors.control.controllers import Controllers
from sidestep.actors.control.dock_guard import DockGuard
from sidestep.actors.control.primitives import STANDSTILL, Move, is_held
from sidestep.actors.control.region_guard import RegionGuard, at_most
from sidestep.actors.regions import with_regions
from sidestep.actors.rules import Rules
from sidestep.actors.sensing.body import PAUSED, explain
from sidestep.common.errors import InputError
from sidestep.common.poses import Point, side_of
from sidestep.protocol.jobs import Orders, Regions
from sidestep.protocol.messages import (
    NO_FEEDBACK,
    REST,
    Checked,
    Cloud,
    Command,
    ExecutorCheckpoint,
    Intent,
    Limit,
    Velocity,
    Wheels,
    confirmed,
    with_points,
)
from sidestep.settings.sections import Config

CAUSES: dict[Limit, str] = {
    "speed": "the command is beyond the robot's limits",
    "stale": "the scan is stale",
    "covered": "the scanner sees nothing; uncover it, check that it gives metres and radians, "
    "or in a large hall raise shield.dark_sector",
    "dark": "a wide sector is dark, and could hide something",
    "unseen": "the ground that it would cover has not been seen; let it drive forwards first",
    "range": "it needs more room than the scanner sees; check lidar.max_range",
    "obstacle": "something is too near",
}
STUCK = "blocked: stuck, and trying to get free"


class Executor:
    """Makes one command for each intent. If either input stops, so do the commands."""

    def __init__(self, config: Config) -> None:
        self._config, self._controllers, self._rules = config, Controllers(config), Rules(config)
        self.guard, self.shield = RegionGuard(config), _core.Shield(config)
        self._dock_guard, self._top_speed = DockGuard(config, self.shield), math.inf
        self._regions: Regions | None = None
        self._bad_regions: str | None = None
        """Why the latest regions could not be taken up, if they could not."""
        # Only the planner knows where the other `avoid` rules let the robot go.
        avoided = {name for name, rule in config.rules.items() if rule.action == "avoid"}
        self._may_edge = avoided <= Constraints(config).covered_rules
        # The controllers go by what is confirmed, or a speck of dust would turn the robot.
        self._surroundings = _core.Surroundings(config)
        self._feedback = NO_FEEDBACK
        self._cloud: Cloud | None = None
        self._cloud_received = 0.0
        self._intent: Intent | None = None

    def step(
        self, message: Cloud | Intent | Wheels | Orders | ExecutorCheckpoint, now: float
    ) -> Command | None:
        match message:
            case Cloud():
                self.shield.observe(message)
                self._scan = message
                sure = confirmed(message)
                self._cloud = with_points(sure, *self._surroundings.observe(sure))
                self._cloud_received = now
            case Intent():
                self._intent = message
            case Wheels():
                self._feedback = message.feedback
            case Orders():
                self._redraw(message.regions)
                self._dock_guard.take(message.dock)
                top = max(CRAWL, message.speed * self._config.robot.max_speed)
                self._top_speed = top if message.speed < 1 else math.inf
            case ExecutorCheckpoint():
                self._redraw(self._regions or message.regions)  # Its orders are the newer.
                self._rules.restore(message)
                self.guard.restore(message.depths)
        cloud, intent = self._cloud, self._intent
        # The two come by different routes, so an intent can overtake its scan.
        if cloud is None or intent is None or intent.stamp > cloud.stamp:
            return None
        self._intent = None
        return self._command(cloud, intent, max(0.0, cloud.age + (now - self._cloud_received)))

    def save(self) -> ExecutorCheckpoint | None:
        """The regions are part of it, since a successor may hear an intent before its orders."""
        config = self._config
        if not (config.rules or config.regions or self._regions):
            return None
        return ExecutorCheckpoint(*self._rules.save(), self._regions, self.guard.save())

    def _redraw(self, regions: Regions | None) -> None:
        if regions is None or regions == self._regions:
            return
        self._regions, self._bad_regions = regions, None
        try:
            config = with_regions(self._config, regions)
            self._rules.redraw(config)
            self.guard.constrain(Constraints(config))
        except InputError as error:
            self._bad_regions = f"stopped: the regions cannot be applied: {error}"

    def _command(self, cloud: Cloud, intent: Intent, age: float) -> Command:
        config, now = self._config, cloud.stamp + age
        self.guard.observe(cloud, age, is_by_hand=intent.is_by_hand)
        asked = self._without_pushing(self._move(cloud, intent))
        asked = at_most(self._top_speed, asked, asked.reason)
        self._dock_guard.observe(self._scan, asked)
        move, limit, obstacle = self._restrain(asked, now)
        if limit == "unseen" and asked.v >= 0 and not (move.v or move.omega):
            self._controllers.cannot_turn(cloud)
            if self._would_edge(intent):
                # Driving on a little shows the ground beside it, over which it can then turn.
                asked = Move(1.5 * STANDSTILL * config.robot.max_speed, 0.0, "edging forwards")
                move, *_ = self._restrain(asked, now)
        is_stopped = is_held(config.robot, asked, move.v, move.omega)
        if limit:
            move = _explained(move, intent, limit, obstacle, is_stopped=is_stopped)

        command = Command(move.v, move.omega, config.ttl, move.reason, cloud.stamp, limit, obstacle)
        command.age, command.blocked = min(age, 10), move.blocked
        command.outcome, command.uncertainty = intent.outcome, intent.uncertainty
        command.rejected, command.outputs = intent.notes.rejected, intent.outputs
        command.witness = intent.motion.witness if isinstance(intent.motion, Checked) else None
        is_vetoed = self._rules.enforce(command, cloud)

        self.guard.record(command)
        if is_vetoed or move.blocked or move[:2] != asked[:2]:
            self._controllers.excuse()
        if is_stopped and asked.v:
            self._report_barrier(cloud, obstacle)
        return command

    def _move(self, cloud: Cloud, intent: Intent) -> Move:
        """What the intent asks of the wheels."""
        if cloud.misfit or cloud.must_pause:
            return Move(0.0, 0.0, f"stopped: {explain(cloud.misfit)}" if cloud.misfit else PAUSED)
        # An old scan is the shield's to refuse.
        if cloud.stamp - intent.stamp > self._config.ttl and not _is_last_word(intent):
            return Move(0.0, 0.0, "stopped: the plan is stale")
        if self._bad_regions:
            return Move(0.0, 0.0, self._bad_regions, "keep_out")
        if self._feedback.is_held and not intent.outcome:
            return self._controllers.step(cloud, REST, "waiting: the wheels are held")
        move = self._controllers.step(cloud, intent.motion, intent.reason)
        if cloud.stuck is not None and not (intent.outcome or intent.is_by_hand):
            return move._replace(reason=STUCK, blocked="stuck")
        return move._replace(blocked="no_way") if intent.is_blocked else move

    def _without_pushing(self, move: Move) -> Move:
        if not (bumpers := self._feedback.bumpers):
            return move
        v, omega = without_pushing(move.v, move.omega, bumpers, self._config.robot)
        if move.blocked != "stuck" and (v, omega) == move[:2]:
            return move
        side = side_of(math.cos(bumpers[0]), math.sin(bumpers[0]))
        return Move(v, omega, f"blocked: a bumper is pressed {side}", "bumper")

    def _restrain(self, asked: Move, now: float) -> tuple[Move, Limit | None, Point | None]:
        """What the guard and then the shield leave of a move, and what limited the shield."""
        move = self.guard.check(asked)
        if self._dock_guard.allows(move, now):
            self.shield.record(move.v, move.omega, now)
            return move, None, None
        v, omega, limit, obstacle = self.shield.check(move.v, move.omega, now)
        move = Move(v, omega, move.reason, move.blocked)
        # The shield may leave the straight or the turn alone, which is another way over the floor.
        if limit and (again := self.guard.check(move))[:2] != (v, omega):
            self.shield.check(0.0, 0.0, now)
            move = Move(0.0, 0.0, again.reason, again.blocked)
        return move, limit, obstacle

    def _would_edge(self, intent: Intent) -> bool:
        is_asked = isinstance(intent.motion, Velocity) and intent.motion.may_edge
        return is_asked and self._may_edge and not self._feedback.bumpers

    def _report_barrier(self, cloud: Cloud, obstacle: Point | None) -> None:
        """Tells the controllers what has held the robot, unless it may be dust or may go away."""
        if self.guard.barrier:
            self._controllers.turn_from(cloud, self.guard.barrier, "a keep-out region")
        elif obstacle and self._config.shield.level == "static" and obstacle in cloud.points():
            self._controllers.turn_from(cloud, obstacle, "what the shield finds too near")


def _is_last_word(intent: Intent) -> bool:
    """Whether it gives up and stands still. The user must then hear why, however late that is."""
    return intent.outcome == "failed" and intent.motion == REST


def _explained(
    move: Move, intent: Intent, limit: Limit, obstacle: Point | None, *, is_stopped: bool
) -> Move:
    """The same move, with the shield's reason for cutting it, unless it has a better one."""
    if move.blocked in ("stuck", "bumper", "keep_out") and limit not in ("stale", "covered"):
        return move
    cause = CAUSES[limit] + (f" {side_of(*obstacle)}" if obstacle else "")
    if _is_last_word(intent):
        reason = f"{intent.reason}; and {CAUSES[limit]}"
    elif is_stopped:
        reason = f"{'stopped' if limit == 'stale' else 'blocked'}: {cause}"
    else:
        reason = f"slowed by the shield, as {cause.partition(';')[0]}, while {move.reason}"
    return Move(move.v, move.omega, reason, "shield" if is_stopped and limit != "stale" else None)
