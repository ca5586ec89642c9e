"""Makes the planner that the settings name, and refuses what that planner could not do."""

from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Job
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config, has_papers_property, options_for


def make_planner(config: Config, kind: type | None = None) -> LocalPlanner:
    """`kind` is a class that is not installed. A rule that it would not keep is refused."""
    name, options = config.planner, options_for(config, config.planner)
    planner: LocalPlanner
    if not kind and (own := PLANNERS.own(name)):
        planner = own(config, options)
    else:
        from sidestep.actors.planners.plugin import PluginPlanner

        planner = PluginPlanner(PLANNERS.title(name), kind or PLANNERS.load(name), config, options)
    title = PLANNERS.title(name)
    for rule, given in config.rules.items():
        if given.action == "avoid" and not planner.keeps_avoid_rules:
            raise InputError(
                f"rules.{rule}: {title} cannot avoid breaking a rule: "
                "use planner 'tasks' or 'window', or the action 'warn' or 'stop'"
            )
    if (config.goal.property or config.goal.forever) and not planner._drives_witness:
        key = "goal.property" if config.goal.property else "goal.forever"
        raise InputError(f"{key}: {title} cannot keep a property: use planner 'tasks'")
    if not (planner._drives_witness or has_papers_property(config)):
        raise InputError(f"tasks.property: {title} cannot keep a property: use planner 'tasks'")
    return planner


def require_able(config: Config, planner: LocalPlanner, job: Job) -> None:
    title = PLANNERS.title(config.planner)
    if job.task != "roam" and not planner.room:
        raise InputError(planner._why_only_roams or f"{title} only roams: choose another")
    if (job.property or job.forever) and not planner._drives_witness:
        raise InputError(f"{title} cannot keep a property: use planner 'tasks'")
