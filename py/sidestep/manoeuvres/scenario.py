"""A start, named regions and a signed formula, in which an automaton is searched for a plan."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NamedTuple

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS, naming, read_toml
from sidestep.common.schema import Between, build
from sidestep.manoeuvres.description import Manoeuvres, read_manoeuvres

Number = Annotated[float, Between(-1e8, 1e8)]
Length = Annotated[float, Between(0, 1e8)]
Pair = tuple[Number, Number]
Ring = Annotated[tuple[Pair, ...], Between(3, 100_000)]
OPERATORS = {"X", "F", "G", "U", "not", "and", "or", "implies", "true", "false"}
OPERATORS |= {"previously", "once", "historically", "since", "forall", "exists"}


@dataclass(frozen=True)
class Shape:
    """A rectangle, a disc or a polygon."""

    centre: Pair | None = None
    size: tuple[Length, Length] | None = None
    heading: Number = 0.0
    radius: Length | None = None
    points: Ring | None = None
    holes: tuple[Ring, ...] = ()
    during: Pair | None = None

    def __post_init__(self) -> None:
        given = {key for key, value in vars(self).items() if value not in (None, ())}
        given -= {"during", "heading"} if self.size or not self.heading else {"during"}
        if given not in ({"centre", "size"}, {"centre", "radius"}, {"points"}, {"points", "holes"}):
            raise InputError(
                "a shape must have a centre and a size (and perhaps a heading), "
                "a centre and a radius, or points (and perhaps holes)"
            )
        _require_range("during", self.during)
        if self.points and any(map(_core.crosses_itself, (self.points, *self.holes))):
            raise InputError("a polygon's sides cross: list its corners in order round it")


@dataclass(frozen=True)
class Region:
    shapes: Annotated[tuple[Shape, ...], Between(0, 1_000_000)]
    heading: Pair | None = None
    speed: Pair | None = None

    def __post_init__(self) -> None:
        _require_range("heading", self.heading)
        _require_range("speed", self.speed)

    def area(self) -> _core.Area:
        area = _core.Area(self.heading, self.speed)
        for shape in self.shapes:
            if shape.points:
                area.add_polygon([shape.points, *shape.holes], shape.during)
            elif shape.centre and shape.size:
                area.add_rectangle((*shape.centre, shape.heading), shape.size, shape.during)
            elif shape.centre and shape.radius is not None:
                area.add_disc(shape.centre, shape.radius, shape.during)
        return area


@dataclass(frozen=True)
class Scenario:
    automaton: str
    speed: Number
    regions: Annotated[dict[str, Region], Between(0, 31)]
    start: tuple[Number, Number, Number] = (0.0, 0.0, 0.0)
    property: str | None = None
    depth: Annotated[int, Between(1, 1000)] = 10

    def __post_init__(self) -> None:
        for name in self.regions:
            if not re.fullmatch(r"\w+(-\w+)*", name) or name.partition("-")[0] in OPERATORS:
                raise InputError(f"a formula cannot name the region {name!r}: rename it")


class Answer(NamedTuple):
    plan: list[int] | None
    labelled: int
    why_not: str | None
    negated: tuple[str, ...] = ()
    """The signed propositions that a plan's formula wants false."""
    gave_up: bool = False
    """Whether the search stopped with sequences untried."""


class Problem:
    """A scenario, made ready to be searched."""

    def __init__(self, scenario: Scenario, manoeuvres: Manoeuvres) -> None:
        self.scenario, self.manoeuvres = scenario, manoeuvres
        self.areas = [(name, region.area()) for name, region in scenario.regions.items()]
        given = manoeuvres.description.manoeuvre
        # The vehicle starts anywhere in the automaton's own initial box.
        usual = vars(manoeuvres.description.initial)
        self.first = [
            number
            for number, each in enumerate(given)
            if abs(each.speed - scenario.speed) < 1e-9
            and all(getattr(each.initial, key, half) >= half for key, half in usual.items())
        ]
        if not self.first:
            speeds = ", ".join(sorted({f"{each.speed:.10g}" for each in given}))
            raise InputError(f"no manoeuvre starts at speed {scenario.speed:g}: they have {speeds}")

    def solve(self, formula: str, depth: int, script: Sequence[int] | None = None) -> Answer:
        """A quickest plan. With a `script`, that or none."""
        first = [each for each in self.first if not script or each == script[0]]
        core, names = self.manoeuvres.core, self.manoeuvres.names
        plan, labelled, (time, held), negated, _ = core.search(
            formula, self.areas, self.scenario.start, first, depth, script
        )
        if plan is not None:
            return Answer(plan, labelled, None, tuple(negated))
        options = [self.first, *(core.jumps[each] for each in script or ())]
        for step, (number, allowed) in enumerate(zip(script or (), options, strict=False), 1):
            if number not in allowed:
                return Answer(None, labelled, f"there is no jump to step {step}, {names[number]}")
        which = "it" if script else f"every plan of up to {depth} manoeuvres"
        labels = f"only {', '.join(held)}" if held else "nothing"
        return Answer(None, labelled, f"{which} fails by {time:.2f} s, where {labels} is sure")


def read_scenario(path: Path) -> Problem:
    data = read_toml(path)
    with naming(path):
        scenario = build(Scenario, data)
        shipped = {each.stem for each in (PRESETS / "manoeuvres").iterdir()}
        name = scenario.automaton
        return Problem(scenario, read_manoeuvres(name if name in shipped else path.parent / name))


def _require_range(name: str, ends: tuple[float, float] | None) -> None:
    if ends and ends[0] > ends[1]:
        raise InputError(f"{name} = {list(ends)} is empty: put the lesser first")
