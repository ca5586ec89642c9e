"""What the file of a manoeuvre automaton holds, and the automaton that is built from it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from sidestep import _core
from sidestep.common.errors import InputError, suggest
from sidestep.common.files import PRESETS, locate, naming, read_toml
from sidestep.common.poses import Pose, then
from sidestep.common.schema import Between, build
from sidestep.settings.values import NotNegative, Offset, Positive, Share


@dataclass(frozen=True)
class Model:
    period: Annotated[float, Between(0.001, 60)]
    limits: tuple[Positive, Positive]
    drive: Literal["acceleration", "speed", "steering"] = "acceleration"
    size: tuple[NotNegative, NotNegative] = (0.0, 0.0)
    radius: NotNegative = 0.0
    delay: NotNegative = 0.0
    rates: tuple[Positive, Positive] | None = None
    axle: NotNegative = 0.0

    def __post_init__(self) -> None:
        if (self.drive == "speed") != bool(self.rates) or (self.delay and not self.rates):
            raise InputError("drive 'speed' needs model.rates, and no other takes them or a delay")
        if self.axle and self.drive != "steering":
            raise InputError("only drive 'steering' takes model.axle")


@dataclass(frozen=True)
class Box:
    """How far each may be off, either way."""

    speed: Offset = 0.0
    turn_rate: Offset = 0.0
    heading: Offset = 0.0
    x: Offset = 0.0
    y: Offset = 0.0

    def __post_init__(self) -> None:
        for name, half in vars(self).items():
            if half < 0:
                raise InputError(f"a box is empty, as its {name} is {half:g}: give half its width")


@dataclass(frozen=True)
class Disturbance:
    acceleration: NotNegative = 0.0
    turn_rate: NotNegative = 0.0
    slip: NotNegative = 0.0
    gain: Share = 0.0
    curvature: NotNegative = 0.0


@dataclass(frozen=True)
class Feedback:
    speed: Offset = 0.0
    along: Offset = 0.0
    heading: Offset = 0.0
    across: Annotated[float, Between(-1e6, 1e6)] = 0.0


@dataclass(frozen=True)
class Phase:
    duration: Positive
    speed: Offset | None = None
    turn: Annotated[float, Between(-7, 7)] = 0.0
    curvature: Offset = 0.0


@dataclass(frozen=True)
class Manoeuvre:
    name: Annotated[str, Between(1, 100)]
    speed: Offset
    phases: Annotated[tuple[Phase, ...], Between(1, 400)]
    initial: Box | None = None
    feedback: Feedback | None = None

    def timed(self, period: float) -> Iterator[tuple[int, float, float, float]]:
        """The periods, the last speed, the turn and the curvature of each phase."""
        speed = self.speed
        for phase in self.phases:
            periods = round(phase.duration / period)
            if not periods or abs(periods * period - phase.duration) > 1e-6:
                raise InputError(
                    f"manoeuvre {self.name!r} has a phase of {phase.duration:g} s: "
                    f"make it a whole number of model.period, {period:g} s"
                )
            speed = speed if phase.speed is None else phase.speed
            yield periods, speed, phase.turn, phase.curvature


@dataclass(frozen=True)
class Description:
    model: Model
    initial: Box
    manoeuvre: Annotated[tuple[Manoeuvre, ...], Between(1, 500)]
    disturbance: Disturbance = Disturbance()
    sensing: Box = Box()
    feedback: Feedback = Feedback()

    def __post_init__(self) -> None:
        pushes, phases = self.disturbance, [one for each in self.manoeuvre for one in each.phases]
        if self.model.drive != "steering":
            if pushes.curvature or any(phase.curvature for phase in phases):
                raise InputError("only drive 'steering' takes a curvature")
        elif pushes.turn_rate or pushes.slip or pushes.gain or any(phase.turn for phase in phases):
            raise InputError(
                "drive 'steering' takes no turn, and no disturbance of turn_rate, slip or gain: "
                "give a curvature"
            )
        names = Counter(each.name for each in self.manoeuvre)
        for each in self.manoeuvre:
            if names[each.name] > 1:
                raise InputError(f"two manoeuvres are called {each.name!r}: rename one")
            box = each.initial or self.initial
            if not (box.heading and box.x and box.y):
                raise InputError(
                    f"the initial box of {each.name!r} is empty: give its heading, x and y a width"
                )


class Manoeuvres:
    """An automaton. Its manoeuvres are known to the core by their places in `names`."""

    def __init__(self, description: Description) -> None:
        self.description, self.period = description, description.model.period
        self.names = [each.name for each in description.manoeuvre]
        given = [
            (
                each.name,
                each.speed,
                each.initial or description.initial,
                each.feedback or description.feedback,
                list(each.timed(self.period)),
            )
            for each in description.manoeuvre
        ]
        self.periods = [sum(phase[0] for phase in phases) for *_, phases in given]
        self.core = _core.Automaton(description, given)

    def number(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"there is no manoeuvre {name!r}: {suggest(name, self.names)}")
        return self.names.index(name)

    def starts(self, plan: Sequence[int], start: Pose) -> Iterator[tuple[int, Pose]]:
        """Each manoeuvre of a plan, with its frame."""
        for manoeuvre in plan:
            yield manoeuvre, start
            start = then(start, self.core.ending(manoeuvre)[0])


def read_manoeuvres(source: str | Path) -> Manoeuvres:
    path = locate(source, PRESETS / "manoeuvres", "automaton")
    data = read_toml(path)
    with naming(path):
        return Manoeuvres(build(Description, data))
