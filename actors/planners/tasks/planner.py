"""The model-checking planner: every move is the first task of a path that satisfies a property."""

from sidestep import _core
from sidestep.actors.guidance.guide import LOOK_AFRESH
from sidestep.actors.guidance.path import PlannedPath
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.planners.tasks.checking import ALL_SHUT, ROAMING, Checking
from sidestep.actors.planners.tasks.paper import PapersModel
from sidestep.actors.planners.tasks.room import room_for
from sidestep.actors.regions import map_pose
from sidestep.common.errors import InputError
from sidestep.protocol.messages import REST, Cloud, Evidence, Intent, Steps, Wheels
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config, Options


class TaskPlanner(LocalPlanner):
    roams = keeps_avoid_rules = _checks_task_model = True

    def __init__(self, config: Config, options: Options) -> None:
        config = self._config = widened(config)
        self._finder = self._checking = Checking(config)
        self.room = room_for(config)
        # Goals need the model that is built from the scan, which can keep `tasks.property` only if
        # that just forbids turns. Any other formula is about the paper's own 15 states.
        self._can_leave_paper = _core.Planner(config.tasks)._bans_only_turns
        self._has_goals = False
        has_rules = any(rule.action == "avoid" for rule in config.rules.values())
        if config.has_destination or has_rules:
            self._require_goals()
        leaves_paper = has_rules or (config.tasks.explore and self._can_leave_paper)
        self._paper = None if leaves_paper else PapersModel(config)
        self._open_at = 0.0

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        if self._paper and not path:
            return self._paper.plan(cloud)
        if self._paper:
            self._paper.pause()
        path = path or self._roam()
        motion = self._checking.motion if path.corners else REST
        return Intent(cloud.stamp, motion, path.reason, path._is_blocked)

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        if self._paper and isinstance(intent.motion, Steps):
            return self._paper.explain(cloud, intent)
        return Evidence(cloud.stamp, cloud.pose, self._checking.shapes(self._pose))

    def save(self) -> bytes:
        return self._checking.save()

    def restore(self, saved: bytes) -> None:
        self._checking.restore(saved)

    def _observe(self, seen: Cloud, surroundings: _core.Surroundings) -> None:
        self._seen, self._pose = seen, map_pose(self._config, seen)
        if self._has_goals or not self._paper:
            self._checking.observe(seen, self._pose, surroundings)

    def _hear(self, wheels: Wheels) -> None:
        self._checking.progress.is_blocked = wheels.is_blocked

    def _require_goals(self) -> None:
        if not self._can_leave_paper:
            raise InputError(
                "tasks.property: with a goal or an avoid rule, it may only forbid a turn, as "
                "'G !left' does; write anything else as goal.property"
            )
        self._has_goals = True

    def _roam(self) -> PlannedPath:
        path, stamp = self._checking.path(self._seen, self._pose, ROAMING), self._seen.stamp
        if path.corners:
            self._open_at = stamp
            return path
        if not 0 <= stamp - self._open_at < LOOK_AFRESH / 4:
            self._checking.forget(self._open_at)
            self._open_at = stamp
        width = 2 * self._config.tasks.d_safe
        shut = f"no corridor {width:.2f} m wide is clear, any way round"
        path.reason = f"blocked: {ALL_SHUT if path._why_blocked == ALL_SHUT else shut}"
        path._is_blocked = True
        return path
