"""Puts the goal, the rules and safety together into the one property that is checked."""

import re
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.control.sequencer import allowed_turns
from sidestep.actors.guidance.goal_property import BAND, LABELS
from sidestep.actors.guidance.objective import Target
from sidestep.actors.regions import inside, meaning, quoted, region
from sidestep.actors.rules import KINDS, monitors
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config

SAFETY = "safe", "G (safe | hoped)"
# The model does not predict these signals well enough to keep a rule about them.
UNPREDICTED = "omega", "turn_rate", "nearest"
MOST_LABELS = 64
_LOOKS_BACK = re.compile(r"\b(once|since|previously)\b")


class Property(NamedTuple):
    formula: str
    propositions: tuple[str, ...]
    areas: list[tuple[_core.Region, float]]
    """The region of each label that has one, and the width of the doubtful band on its border."""


class PropertyBuilder:
    """Raises `InputError` for an `avoid` rule that the model cannot keep."""

    def __init__(self, config: Config) -> None:
        self._config, self.monitors = config, monitors(config, ["avoid"])
        # The regions that rules name come first in every property, so their numbers never change.
        self._ruled: list[str] = []
        self.rules = [
            (monitor, [self._signal(name, signal) for signal in monitor.signals])
            for name, monitor in self.monitors.items()
        ]
        self.barred = {
            name: region(config, name, "rules")
            for name in self._ruled
            if any(self._forbids(rule, name) for rule in self.monitors)
        }
        """The regions that the rules never let the robot into."""
        turns = allowed_turns(config)
        self._bans = ("G !left",) * (not turns.left) + ("G !right",) * (not turns.right)

    def limits(self, broken: int, trespassed: tuple[str, ...]) -> list[str]:
        """The rules as formulas.

        `broken` has a bit for each rule that is broken now, and `trespassed` names the forbidden
        regions that the robot is in. Those need only be kept from some later step on.
        """
        keeps = (f"keeps({quoted(name)})" for name in self.monitors)
        return [
            *self._bans,
            *(
                f"({inside(name)} U G !{inside(name)})"
                if name in trespassed
                else f"G !{inside(name)}"
                for name in self.barred
            ),
            *(
                f"(!{text} U G {text})" if broken >> at & 1 else f"G {text}"
                for at, text in enumerate(keeps)
            ),
        ]

    def build(self, target: Target, limits: list[str]) -> Property:
        config, (parts, regions, has_point, _) = self._config, target.demand
        names = list(dict.fromkeys((*self._ruled, *regions)))
        band = BAND * config.shield.position_error
        areas = [(region(config, name, "the goal"), band) for name in names]
        labels = [*LABELS, *(f"inside({name})" for name in names)]
        if has_point:
            labels.append("goal")
            areas.append((_core.Region(target.point, (0.9 * target.radius, None), 0.0, 0.0), 0.0))
        labels += (f"keeps({name})" for name in self.monitors)
        if len(labels) > MOST_LABELS:
            most = MOST_LABELS - len(LABELS)
            raise InputError(
                f"the planner 'tasks' can mind at most {most} regions and rules at once"
            )
        return Property(" & ".join(dict.fromkeys((*SAFETY, *limits, *parts))), tuple(labels), areas)

    def _signal(self, rule: str, signal: str) -> tuple[str, tuple[_core.Region, int] | None]:
        """A signal's kind, and its region with that region's number if it has one."""
        kind, area = meaning(self._config, rule, signal, KINDS["avoid"])
        if kind in UNPREDICTED or '"' in rule:
            cause = (
                f"a rule about {kind}"
                if kind in UNPREDICTED
                else "a rule with a quotation mark in its name"
            )
            raise InputError(
                f"rules.{rule}: the planner 'tasks' cannot keep {cause}, as 'window' can"
            )
        if not area:
            return kind, None
        if (name := signal[len(kind) + 1 : -1]) not in self._ruled:
            self._ruled.append(name)
        return kind, (area, self._ruled.index(name))

    def _forbids(self, rule: str, name: str) -> bool:
        """Whether entering that region breaks the rule, whatever else is so."""
        monitor, own = self.monitors[rule], {f"inside({name})", f"entered({name})"}
        only_places = all(signal.startswith(("inside(", "entered(")) for signal in monitor.signals)
        looks_back = _LOOKS_BACK.search(self._config.rules[rule].formula)
        if looks_back or not (only_places and own & {*monitor.signals}):
            return False
        cases = (
            {signal: other or signal in own for signal in monitor.signals}
            for other in (False, True)
        )
        return not any(monitor.copy().step(case) for case in cases)
