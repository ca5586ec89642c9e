"""Turns each scan into an intent. It owns the goal, and hands the chosen planner a path to it."""

import dataclasses
from typing import overload

from sidestep import _core
from sidestep.actors.guidance.guide import Guide
from sidestep.actors.guidance.hand import by_hand
from sidestep.actors.guidance.pathfinder import Pathfinder
from sidestep.actors.guidance.places import Places
from sidestep.actors.guidance.roaming import Roaming
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.regions import with_formula_aliases, with_limits
from sidestep.common.errors import InputError
from sidestep.common.schema import build
from sidestep.protocol.jobs import Regions
from sidestep.protocol.messages import (
    NO_FEEDBACK,
    REST,
    Cloud,
    Destination,
    Evidence,
    Intent,
    PlannerCheckpoint,
    Velocity,
    Walls,
    Wheels,
    confirmed,
    with_points,
)
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config, Region, has_papers_property, options_for

News = Wheels | Destination | Walls | Regions | PlannerCheckpoint


def make_planner(config: Config, kind: type | None = None) -> LocalPlanner:
    """The one that the settings name, or one of a class that is not installed."""
    name, options = config.planner, options_for(config, config.planner)
    if not kind and (own := PLANNERS.own(name)):
        planner: LocalPlanner = own(config, options)
        return planner
    from sidestep.actors.planners.plugin import PluginPlanner

    return PluginPlanner(PLANNERS.title(name), kind or PLANNERS.load(name), config, options)


def takes_goals(config: Config) -> bool:
    """One that is installed only on another host is taken to."""
    return not PLANNERS.has(config.planner) or make_planner(config).room is not None


def _require_able(config: Config, planner: LocalPlanner) -> None:
    """A property or a rule that the planner would not keep is refused."""
    title = PLANNERS.title(config.planner)
    for name, given in config.regions.items():
        if (given.keep_out or given.slow) and not planner.keeps_avoid_rules:
            raise InputError(
                f"regions.{name}: {title} cannot keep out of a region or slow down in one: "
                "use planner 'tasks' or 'window'"
            )
    for name, rule in config.rules.items():
        if rule.action == "avoid" and not planner.keeps_avoid_rules:
            raise InputError(
                f"rules.{name}: {title} cannot avoid breaking a rule: "
                "use planner 'tasks' or 'window', or the action 'warn' or 'stop'"
            )
    if config.goal.property and not planner._finder:
        raise InputError(f"goal.property: {title} cannot keep a property: use planner 'tasks'")
    if not (planner._checks_task_model or has_papers_property(config)):
        raise InputError(f"tasks.property: {title} cannot keep a property: use planner 'tasks'")


class Planner:
    """Raises `InputError` for settings that ask more than the planner can do."""

    def __init__(self, config: Config, kind: type | None = None) -> None:
        self._given, self._kind = config, kind
        # It lets the planner see what the executor's shield will see.
        self._surroundings = _core.Surroundings(config)
        self._regions: Regions | None = None
        self._has_errands = config.has_destination or bool(config.rules)
        self._feedback, self._walls = NO_FEEDBACK, b""
        self._set_up(config)

    def _set_up(self, given: Config) -> None:
        config = with_limits(given)
        planner = make_planner(config, self._kind)
        _require_able(config, planner)
        self._config, self._planner, self._guide = config, planner, None
        self._destination: Destination | None = None
        self._is_paused = False
        if room := planner.room:
            finder = planner._finder or Pathfinder(config, room, planner._tightest)
            self._guide = Guide(config, finder, Roaming(config, room.ample), roams=planner.roams)
            self._guide.walls = self._walls
        else:
            Places(config)  # A misspelt name is refused, whatever the planner.
            self.go(config.goal.point or config.mission or config.map.explore or None)
        self._is_confined = any(each.keep_out for each in config.regions.values())

    @property
    def takes_goals(self) -> bool:
        return self._guide is not None

    @property
    def failure(self) -> str | None:
        """How a plug-in has broken its protocol, if it has."""
        return self._planner._failure

    @overload
    def step(self, message: Cloud, now: float) -> Intent: ...
    @overload
    def step(self, message: News, now: float) -> None: ...
    def step(self, message: Cloud | News, now: float) -> Intent | None:
        if isinstance(message, Cloud):
            sure = confirmed(message)
            self._cloud = with_points(sure, *self._surroundings.observe(sure))
            self._planner._observe(message, self._surroundings)
            self._intent = self._plan(self._cloud, sure)
            if self._is_paused and self._destination and not self._planner._failure:
                self._intent = by_hand(self._config, self._destination, sure, now)
            return self._intent
        if isinstance(message, Wheels):
            self._feedback = message.feedback
            self._planner._hear(message)
        elif isinstance(message, Destination):
            self._obey(message)
        elif isinstance(message, Walls):
            self._walls = message.points
            if self._guide:
                self._guide.walls = self._walls
        elif isinstance(message, Regions):
            self._redraw(message)
        else:
            self._restore(message)
        return None

    def go(self, goal: object) -> None:
        """Heads for a point or a named region, or with `None` roams."""
        if self._guide:
            if goal is not None:
                self._planner._require_goals()
            self._guide.set_goal(goal)
        elif goal is not None:
            raise InputError(f"{PLANNERS.title(self._config.planner)} only roams: choose another")

    def head_for(self, destination: Destination) -> None:
        """Raises `InputError` for what it cannot do."""
        if destination.point or destination.place or destination.task == "roam":
            self.go(destination.point or destination.place)
        elif destination.mission or destination.task == "explore":
            self.go((0.0, 0.0))  # Whatever takes one goal can take these.
            assert self._guide
            if destination.mission:
                self._guide.set_mission(destination.mission)
            else:
                self._guide.explore()
        elif self._guide and not (destination.hand or destination.task):
            self._guide.resume()

    def explain(self) -> Evidence:
        if self._is_paused:
            return Evidence(self._cloud.stamp, self._cloud.pose, ())
        return self._planner.explain(self._cloud, self._intent)

    def save(self) -> PlannerCheckpoint | None:
        own = self._planner.save()
        if not (own or self._destination or self._regions or self._has_errands):
            return None
        saved = PlannerCheckpoint(
            self._destination, None, None, None, {}, own, regions=self._regions
        )
        if self._guide:
            self._guide.save(saved)
        return saved

    def _plan(self, cloud: Cloud, seen: Cloud) -> Intent:
        """The guide remembers only what was `seen`, and not the wall that stands for darkness."""
        planner, path = self._planner, None
        if self._guide:
            is_held = self._feedback.is_held or self._is_paused
            path = self._guide.path(seen, is_committed=planner._is_committed, is_held=is_held)
        if path and path._fence:
            cloud = with_points(cloud, cloud.x + path._fence[0], cloud.y + path._fence[1])
        intent = planner.plan(cloud, path)
        # Only the guide may say that the robot has arrived.
        intent.outcome, intent.uncertainty = "failed" if planner._failure else None, None
        if self._guide and path and not planner._failure:
            if path.corners and path._velocity and not planner._is_committed:
                intent.motion, intent.reason = path._velocity, path.reason
            elif not (path.corners or planner._is_committed):
                intent.motion, intent.reason = REST, path.reason
                intent.is_blocked, intent.outcome = path._is_blocked, path._outcome
                intent.uncertainty = path._uncertainty
            self._guide.heed(path, intent.motion)
        if self._is_confined and isinstance(intent.motion, Velocity):
            # The executor would edge forwards by itself, and knows nothing of the regions.
            intent.motion = Velocity(intent.motion.v, intent.motion.omega)
        return intent

    def _obey(self, destination: Destination) -> None:
        if destination != self._destination:
            self._destination = destination
            self._is_paused = bool(destination.hand) or destination.task == "wait"
            try:
                self.head_for(destination)
            except InputError:  # Its sender checked it, so the place must have been deleted since.
                self._is_paused = True

    def _redraw(self, regions: Regions) -> None:
        """A new place is just added. After any other change, it starts from its checkpoint."""
        if regions == self._regions:
            return
        self._regions, old = regions, self._config.regions
        drawn = build(dict[str, Region], regions.tables)
        new = with_formula_aliases(drawn)
        added = [new[name] for name in new.keys() - old.keys()]
        if old.items() <= new.items() and not any(each.keep_out or each.slow for each in added):
            old.update(new)
        elif saved := self.save():
            self._set_up(dataclasses.replace(self._given, regions=drawn))
            self._restore(saved)

    def _restore(self, saved: PlannerCheckpoint) -> None:
        if saved.regions:
            self._redraw(saved.regions)
        if saved.destination:
            self._obey(saved.destination)
        if self._guide:
            self._guide.restore(saved)
        if saved.planner:
            self._planner.restore(saved.planner)
