"""Follows a simulated run, and says whether it truly kept a formula."""

import bisect
import functools
import itertools
import operator
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from sidestep.common.names import own_name
from sidestep.common.poses import ORIGIN, Pose, then
from sidestep.protocol.jobs import Orders
from sidestep.protocol.messages import Command, Message, Truth
from sidestep.settings.sections import Config
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.judge.meaning import Future, evaluate
from sidestep.simulation.judge.syntax import Formula, names_by_part, names_in, parse

# Outputs follow the robot's own reckoning of where it is. So where a part of the formula ties one
# to a region, the robot may take that region's border to be up to this many metres off.
SLACK = 0.1
TASKS = {"L": "left", "R": "right", "B": "back"}
Letter = frozenset[str]


class Verdict(NamedTuple):
    truly: Literal["kept", "broken", "open"]
    """`open` is not broken so far. An endless formula can do no better."""
    seconds: float | None = None
    """When it was broken."""


class Judge:
    """An observer of a lock-step run. It places the robot by its true centre at each scan."""

    def __init__(self, config: Config, world_frame: Pose = ORIGIN) -> None:
        """`world_frame` is where the world's origin lies among the regions."""
        self._config, self._frame = config, world_frame
        texts = filter(None, (config.goal.property, config.goal.forever))
        names = frozenset().union(*(names_in(parse(text)) for text in texts))
        self._areas = {name: _area(config, name) for name in names if name.startswith("inside(")}
        self.times: list[float] = []
        self.trace: list[Letter] = []
        """The propositions that held at each scan, up to the robot's outcome."""
        self._borders: list[Letter] = []
        """The regions whose border was within the slack."""
        self._changes: Mapping[str, int] = {}
        self._taken: Counter[str] = Counter()
        self._task, self._is_over = "", False

    def __call__(self, _: float, messages: Mapping[str, Message]) -> None:
        if isinstance(orders := messages.get("orders"), Orders):
            self._changes = orders.changes
        truth, command = messages["sim-truth"], messages["command"]
        assert isinstance(truth, Truth) and isinstance(command, Command)
        self.see(truth, command)

    def see(self, truth: Truth, command: Command) -> None:
        if self._is_over:
            return
        place = complex(*then(self._frame, truth.pose)[:2])
        depths = {name: area.depth(place) for name, area in self._areas.items()}
        self._taken.update(
            name for name, count in self._changes.items() if self._taken[name] < count
        )
        letter = {"safe", *command.outputs}
        letter |= {name for name, depth in depths.items() if depth >= 0}
        letter |= {name for name, count in self._taken.items() if count % 2}
        letter |= {TASKS[self._task]} if self._task in TASKS else set()
        self.times.append(truth.elapsed)
        self.trace.append(_shared(frozenset(letter)))
        near = (name for name, depth in depths.items() if abs(depth) <= SLACK)
        self._borders.append(_shared(frozenset(near)))
        # A pose cannot tell a turn from steering, so these labels are the task that was begun.
        self._task = command.witness.steps[0].task if command.witness else ""
        self._is_over = command.outcome is not None

    def verdict(self, text: str, future: Future) -> Verdict:
        """On a formula of the settings, or a part of one."""
        formula = parse(text)
        readings = list(self._readings(formula))

        def is_broken_at(last: int) -> bool:
            times = self.times[: last + 1]
            return all(
                evaluate(formula, times, trace[: last + 1], "unknown") is False
                for trace in readings
            )

        if any(evaluate(formula, self.times, trace, future) for trace in readings):
            return Verdict("open" if future == "unknown" else "kept")
        if not is_broken_at(last := len(self.times) - 1):
            return Verdict("open")
        first = bisect.bisect_left(range(last), True, key=is_broken_at)
        return Verdict("broken", self.times[first])

    def beginnings(self, name: str) -> list[int]:
        """The scans at which a proposition became true."""
        pairs = enumerate(itertools.pairwise([frozenset(), *self.trace]))
        return [at for at, (before, now) in pairs if name in now - before]

    def _readings(self, formula: Formula) -> Iterator[list[Letter]]:
        """The true trace, and then those in which borders lie where the outputs say they do."""
        yield self.trace
        ties: dict[str, set[str]] = {}
        for part in names_by_part(formula):
            if outputs := part.intersection(self._config.goal.outputs):
                for region in part.intersection(self._areas):
                    ties.setdefault(region, set()).update(outputs)
        # Under X, an output answers one scan later. A pulse answers only by its beginning.
        for delay, edge in itertools.product((0, 1), (operator.xor, operator.sub)) if ties else ():
            trace = self.trace.copy()
            for region, answers in ties.items():
                pairs = enumerate(itertools.pairwise(self.trace), 1 - delay)
                self._move_border(
                    trace, region, {at for at, (a, b) in pairs if edge(b, a) & answers}
                )
            yield trace

    def _move_border(self, trace: list[Letter], region: str, answers: set[int]) -> None:
        """In each spell near its border, the robot is taken to cross at the scans in `answers`."""
        spells = itertools.groupby(range(len(trace)), lambda at: region in self._borders[at])
        for spell in (list(scans) for is_near, scans in spells if is_near):
            is_inside, after, moved = region in trace[max(0, spell[0] - 1)], spell[-1] + 1, []
            for at in spell:
                is_inside ^= at in answers and at > 0
                moved.append(trace[at] | {region} if is_inside else trace[at] - {region})
            if after == len(trace) or is_inside ^ (after in answers) == (region in trace[after]):
                trace[spell[0] : after] = moved


@functools.lru_cache(4096)
def _shared(letter: Letter) -> Letter:
    """One copy of each, since a long run repeats a few of them."""
    return letter


def _area(config: Config, proposition: str) -> Area:
    name = proposition.removeprefix("inside(").removesuffix(")")
    return Area.of(config.regions[own_name(name, config.regions) or name], config.goal.tolerance)
