"""The moving obstacles that a world file can hold."""

import itertools
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from sidestep.common import table
from sidestep.common.errors import InputError
from sidestep.common.files import read_lines
from sidestep.common.schema import Between, build
from sidestep.settings.values import NotNegative, Offset, Positive, Seconds

Point = tuple[Offset, Offset]
# A person's radius, in metres.
PERSON = 0.2
MAX_ROWS = 1_000_000
# The names that a crowd's header may give to its four columns, in their usual order.
_CROWD_COLUMNS = (
    r"(frame|time)(id|no|number|step)?",
    r"(ped|pedestrian|person|agent|track)(id|no|number)?|id",
    r"(pos|position)?x(pos|m)?",
    r"(pos|position)?y(pos|m)?",
)


@dataclass(frozen=True)
class Walker:
    """Follows a script of `(time, x, y)`."""

    track: Annotated[tuple[tuple[float, float, float], ...], Between(2, MAX_ROWS)]
    radius: Positive = PERSON
    repeat: bool = False
    appear_beyond: NotNegative = 0.0

    def __post_init__(self) -> None:
        for before, after in itertools.pairwise(self.track):
            if after[0] <= before[0]:
                raise InputError(
                    f"a track goes from time {before[0]:g} to {after[0]:g}: its times must rise"
                )


@dataclass(frozen=True)
class Wanderer:
    start: Point
    area: tuple[Point, Point]
    speed: NotNegative
    radius: Positive = PERSON


@dataclass(frozen=True)
class Chaser:
    start: Point
    speed: NotNegative
    radius: Positive = PERSON
    yields: tuple[Seconds, Positive] | None = None
    """Its reaction time and braking, if it stops when the robot does."""


@dataclass(frozen=True)
class Resident:
    """Walks to the end of a route and back, again and again, on two legs."""

    route: Annotated[tuple[Point, ...], Between(2, MAX_ROWS)]
    speed: NotNegative = 0.9
    yields: bool = True
    """Whether they stop if the robot bars their way."""
    patience: Seconds = 5.0
    """How long they then wait, before they turn back."""


@dataclass(frozen=True)
class Crowd:
    """Recorded pedestrians: a table of `frame id x y`, as in the UCY and ETH data sets."""

    file: str
    frame_rate: Positive = 25.0
    skip: float = 0.0
    """The seconds of the recording that have gone by when the run starts."""
    radius: Positive = PERSON
    appear_beyond: NotNegative = 0.0

    def walkers(self, folder: Path) -> list[Walker]:
        path = folder / self.file
        tracks: dict[float, list[tuple[float, float, float]]] = defaultdict(list)
        columns: list[int] | None = None
        for count, (line, cells) in enumerate(table.rows(enumerate(read_lines(path), 1))):
            numbers = [table.number(cell) for cell in cells]
            if not tracks and sum(number is not None for number in numbers) < 2:
                columns = _named_columns(path, cells) or columns  # It is a title or the header.
                continue
            if table.is_comment(cells):
                continue
            if columns:
                numbers = [numbers[at] for at in columns if at < len(numbers)]
            elif not tracks and numbers[0] is None:
                continue  # A title with numbers in it.
            try:
                frame, person, x, y = build(tuple[float, float, float, float], numbers)
            except InputError:
                raise InputError(
                    f"{path}, line {line}: expected the numbers frame, id, x, y"
                ) from None
            if count > MAX_ROWS:
                raise InputError(f"{path} is over the limit of {MAX_ROWS:,} rows: cut it down")
            tracks[person].append((frame / self.frame_rate - self.skip, x, y))
        if not tracks:
            raise InputError(f"{path} holds no tracks: give rows of frame, id, x, y")
        return [
            Walker(tuple(sorted(set(track))), self.radius, appear_beyond=self.appear_beyond)
            for track in tracks.values()
            if len(set(track)) > 1
        ]


def _named_columns(path: Path, cells: list[str]) -> list[int] | None:
    """Where a header has the frame, the id, x and y. `None` if they are in the usual order."""
    names = [re.sub(r"[\W_]", "", cell).lower() for cell in cells if cell != "#"]
    found = [
        next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)
        for pattern in _CROWD_COLUMNS
    ]
    known = [at for at in found if at is not None]
    if len(known) == len(found):
        return known
    if len(known) > 1 and any(at not in (usual, None) for usual, at in enumerate(found)):
        raise InputError(f"{path} has an unusual header: call its columns frame, id, x and y")
    return None
