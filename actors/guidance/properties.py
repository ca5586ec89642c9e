"""Puts the goal, the rules and safety together into the one property that is checked."""

from collections.abc import Sequence
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.control.sequencer import allowed_turns
from sidestep.actors.guidance.objectives.formula_monitor import LABELS, MOST_LABELS
from sidestep.actors.guidance.objectives.objective import Target
from sidestep.actors.regions import inside, meaning, quoted, region
from sidestep.actors.rules import KINDS, monitors
from sidestep.common.errors import InputError
from sidestep.common.names import formula_alias
from sidestep.settings.sections import Config

SAFETY = "safe", "G (safe | hoped)"
# The model does not predict these signals well enough to keep a rule about them.
UNPREDICTED = "omega", "turn_rate"
# These say only where the robot goes, which a planner that follows the path takes over with it.
ABOUT_PLACE = {"x", "y", "heading", "inside", "entered", "going"}
# A way keeps at least this many times `shield.position_error` from a region's border.
BAND = 5


class Property(NamedTuple):
    parts: tuple[str, ...]
    propositions: tuple[str, ...]
    areas: list[tuple[_core.Region, float]]
    """The region of each label that has one, and the width of the doubtful band on its border."""

    @property
    def spec(self) -> tuple[str, tuple[str, ...], list[tuple[_core.Region, float]]]:
        return " & ".join(self.parts), self.propositions, self.areas

    def blame(self, cut_off: int, *, is_barred: bool) -> str:
        """The parts that ask for the labels `cut_off`, and the bans if those bar them."""
        names = [name for at, name in enumerate(self.propositions) if cut_off >> at & 1]
        parts = self.parts[len(SAFETY) :]
        bans = [part for part in parts if part.startswith("G !")]
        wanted = [
            part
            for part in parts
            if part not in bans and any(name in part.replace('"', "") for name in names)
        ]
        return " & ".join((bans * is_barred + wanted) if wanted else parts)


class PropertyBuilder:
    """If it `keeps_every_rule`, it raises `InputError` for an `avoid` rule that it cannot."""

    def __init__(self, config: Config, keeps_every_rule: bool) -> None:
        self._config = config
        self.monitors = {
            name: monitor
            for name, monitor in monitors(config, ["avoid"]).items()
            if keeps_every_rule or _is_about_place(name, monitor)
        }
        # The regions that rules name come first in every property, so their numbers never change.
        self._ruled: list[str] = []
        self.rules = [
            (monitor, [self._signal(name, signal) for signal in monitor.signals])
            for name, monitor in self.monitors.items()
        ]
        left, right = allowed_turns(config) if keeps_every_rule else (True, True)
        self._bans = ("G !left",) * (not left) + ("G !right",) * (not right)

    def build(self, target: Target, broken: int) -> Property:
        """`broken` has a bit for each rule that is broken now, and need be kept only later on."""
        config, demand = self._config, target.demand
        names = list(dict.fromkeys((*self._ruled, *map(formula_alias, demand.regions))))
        band = max(BAND * config.shield.position_error, demand.band)
        areas = [(region(config, name, "the goal"), band) for name in names]
        labels = [*LABELS, *(f"inside({name})" for name in names)]
        if demand.has_point:
            labels.append("goal")
            areas.append((_core.Region.disc(target.point, 0.9 * target.radius), 0.0))
        labels += (f"keeps({name})" for name in self.monitors)
        if len(labels) > MOST_LABELS:
            most = MOST_LABELS - len(LABELS)
            raise InputError(f"a path can mind at most {most} regions and rules at once")
        keeps = (
            f"(!{text} U G {text})" if broken >> at & 1 else f"G {text}"
            for at, text in enumerate(f"keeps({quoted(name)})" for name in self.monitors)
        )
        parts = *SAFETY, *self._bans, *keeps, *demand.owed, *demand.parts
        return Property(tuple(dict.fromkeys(parts)), tuple(labels), areas)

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


def for_witness(checked: Property, keep_out: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """A witness's formula and propositions, with as many keep-out regions as there are labels for.

    The model has no step into such a region, so its label is false all along every witness.
    """
    names = [formula_alias(name) for name in keep_out[: MOST_LABELS - len(checked.propositions)]]
    bans = (f"G !{inside(name)}" for name in names)
    parts = *checked.parts[: len(SAFETY)], *bans, *checked.parts[len(SAFETY) :]
    labels = *checked.propositions, *(f"inside({name})" for name in names)
    return " & ".join(dict.fromkeys(parts)), tuple(dict.fromkeys(labels))


def _is_about_place(name: str, monitor: _core.Monitor) -> bool:
    kinds = {signal.partition("(")[0] for signal in monitor.signals}
    return bool(kinds) and kinds <= ABOUT_PLACE and '"' not in name
