"""The model-checking planner: every move is the first task of a path that satisfies a property."""

from sidestep import _core
from sidestep.actors.control.sequencer import allowed_turns
from sidestep.actors.guidance.path import PlannedPath
from sidestep.actors.guidance.room import room_for
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.planners.tasks.paper import PapersModel
from sidestep.common.errors import InputError
from sidestep.protocol.messages import REST, Cloud, Evidence, Intent
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config, Options


class TaskPlanner(LocalPlanner):
    """It drives the guide's witness as it is. All that it adds is roaming by the paper's model."""

    keeps_avoid_rules = _drives_witness = True
    _why_only_roams = (
        "tasks.property: with a goal or an avoid rule, it may only forbid a turn, as "
        "'G !left' does; write anything else as goal.property"
    )

    def __init__(self, config: Config, options: Options) -> None:
        config = widened(config)
        allowed_turns(config)  # Refuses a `tasks.property` that no plan could keep.
        self._paper = PapersModel(config)
        has_rules = any(rule.action == "avoid" for rule in config.rules.values())
        # The model that is built from the scan can keep `tasks.property` only if that just forbids
        # turns. Any other formula is about the paper's own 15 states.
        if _core.Planner(config.tasks)._bans_only_turns:
            self.room = room_for(config, config.tasks.d_safe)
        elif has_rules:
            raise InputError(self._why_only_roams)
        self.roams = not (has_rules or config.tasks.explore)

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        if not path:
            return self._paper.plan(cloud)
        self._paper.pause()
        return Intent(cloud.stamp, REST, path.reason)

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        return self._paper.explain(cloud, intent)
