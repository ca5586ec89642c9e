"""The file of rounds that is kept beside a map. A round is a named list of jobs, its stops."""

import contextlib
import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from sidestep.common.errors import InputError, suggest
from sidestep.common.files import naming, parse_toml
from sidestep.common.names import formula_alias, own_name
from sidestep.common.schema import Between, build
from sidestep.home.document import Document
from sidestep.home.editing import read_data, save_edit
from sidestep.home.job_fields import fields_of, job_from, require_sense
from sidestep.home.lock import changing
from sidestep.home.places import beside_places, named
from sidestep.protocol.jobs import Job
from sidestep.settings.sections import Config
from sidestep.settings.values import Name

# Two rounds of the most stops fit in the queue together.
MOST_ROUNDS, MOST_STOPS, MOST_TIMES = 100, 50, 48
_LONG_DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
DAYS = tuple(day[:3] for day in _LONG_DAYS)
"""In the order of `datetime.weekday`."""


@dataclass(frozen=True)
class Round:
    name: str
    stops: tuple[Job, ...]
    repeats: bool = False
    times: tuple[str, ...] = ()
    """At which it starts by itself, as `HH:MM` in local time."""
    days: tuple[str, ...] = ()
    """On which it does so. With none, it does so every day."""


@dataclass(frozen=True)
class _Table:
    stops: Annotated[tuple[dict[str, Any], ...], Between(1, MOST_STOPS)]
    repeats: bool = False
    times: Annotated[tuple[str, ...], Between(0, MOST_TIMES)] = ()
    days: Annotated[tuple[str, ...], Between(0, len(DAYS))] = ()


@dataclass(frozen=True)
class _Contents:
    rounds: Annotated[dict[str, Any], Between(0, MOST_ROUNDS)] = field(default_factory=dict)


def rounds_path(config: Config, run_folder: Path) -> Path:
    return beside_places(config, run_folder, ".rounds.toml")


def read_rounds(path: Path) -> dict[str, Round]:
    """A file that is not there has none."""
    return parse_rounds(path, read_data(path))


def parse_rounds(path: Path, data: bytes) -> dict[str, Round]:
    with naming(path):
        tables = parse_toml(path, str(Document(data)))
        _write_times_as_text(tables.get("rounds"))
        contents = build(_Contents, tables)
        return {name: round_from(name, table) for name, table in contents.rounds.items()}


def round_from(name: object, table: object) -> Round:
    """The round that a table describes, from the file or from a client. Raises `InputError`."""
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise InputError("a round's name must be one line of printable text")
    with naming(f"the round {name!r:.60}"):
        given = build(_Table, table)
        stops = tuple(_stop(number, stop) for number, stop in enumerate(given.stops, 1))
        times, days = sorted(set(map(_time, given.times))), set(map(_day, given.days))
        week = tuple(day for day in DAYS if day in days)
        return Round(build(Name, name), stops, given.repeats, tuple(times), week)


def table_of(round_: Round) -> dict[str, Any]:
    """What `round_from` takes."""
    stops = [fields_of(stop) for stop in round_.stops]
    return {"stops": stops, "repeats": round_.repeats, "times": round_.times, "days": round_.days}


def save_round(path: Path, round_: Round) -> None:
    """Adds it, or puts it in place of the round that has its name in any letter case."""
    new = round_from(round_.name, table_of(round_))
    with _editing(path) as (tables, rounds):
        if name := own_name(new.name, rounds):
            before = table_of(rounds[name])
        else:
            name, before = new.name, table_of(Round(new.name, ()))
            tables[name] = {}
        for key, value in table_of(new).items():
            if value != before[key]:
                tables[name][key] = _one_to_a_line(value) if key == "stops" else value
        rounds[name] = round_from(name, table_of(new))


def delete_round(path: Path, name: str) -> None:
    with _editing(path) as (tables, rounds):
        name = named(name, rounds, "round")
        del tables[name], rounds[name]


def rename_place(path: Path, old: str, new: str | None) -> list[str]:
    """Has the rounds' stops follow a place that was renamed, or with no `new` name deleted.

    Gives the rounds that still name the old place, for the owner to be told. Those are all that
    stop at a deleted place, and any with the name in a mission or a formula.
    """
    with _editing(path) as (tables, rounds):
        for name, round_ in rounds.items():
            table = table_of(round_)
            for index, stop in enumerate(round_.stops):
                if new and stop.place and own_name(stop.place, [old]):
                    tables[name]["stops"][index]["place"] = table["stops"][index]["place"] = new
            rounds[name] = round_from(name, table)
    if new and own_name(old, [new]):
        return []
    return [name for name in rounds if any(_mentions(stop, old) for stop in rounds[name].stops)]


def _mentions(stop: Job, place: str) -> bool:
    if stop.place:
        return bool(own_name(stop.place, [place]))
    word = rf"(?<!\w){re.escape(formula_alias(place))}(?!\w)"
    return bool(re.search(word, stop.mission or stop.property or "", re.IGNORECASE))


@contextlib.contextmanager
def _editing(path: Path) -> Iterator[tuple[Any, dict[str, Round]]]:
    """Gives the file's tables and its rounds. Both are to be changed, and must then agree."""
    import tomlkit

    with changing(path):
        old = parse_rounds(path, data := read_data(path))
        document, new = tomlkit.parse(text := str(Document(data))), dict(old)
        if "rounds" not in document:
            document["rounds"] = tomlkit.table(is_super_table=True)
        yield document["rounds"], new
        if new == old:
            return
        if len(new) > MOST_ROUNDS:
            raise InputError(f"there may be at most {MOST_ROUNDS} rounds")

        edited = _with_comments_of(text, tomlkit.dumps(document)).encode()
        save_edit(path, data, edited, lambda draft: read_rounds(draft) == new)


def _with_comments_of(old: str, new: str) -> str:
    """Comments that went with a round or with its stops are put back where the change begins."""
    before, after = (Document(text.encode()).comments() for text in (old, new))
    lost = sorted((Counter(before) - Counter(after)).elements(), key=old.index)
    same = next((at for at, letter in enumerate(new) if old[at : at + 1] != letter), len(new))
    top = new.rfind("\n", 0, same) + 1
    return new[:top] + "".join(f"{comment}\n" for comment in lost) + new[top:]


def _one_to_a_line(stops: list[dict[str, Any]]) -> Any:
    import tomlkit

    lines = tomlkit.array().multiline(True)
    for stop in stops:
        (line := tomlkit.inline_table()).update(stop)
        lines.append(line)
    return lines


def _stop(number: int, fields: Mapping[str, object]) -> Job:
    with naming(f"stop {number}"):
        require_sense(job := job_from(fields))
        if job.forever or job.task == "roam":
            raise InputError("it would never end, so no later stop would come")
        if job.task == "remember_dock":
            raise InputError('only a person can say where the dock is: use the task "dock"')
        if not (job.place or "").isprintable():
            raise InputError("a place's name must be one line of printable text")
        return job


def _time(text: str) -> str:
    if not (found := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", text.strip())):
        raise InputError(f'{text!r:.40} is no time: write it as "07:30" or "19:30"')
    return f"{found[1]:0>2}:{found[2]}"


def _day(text: str) -> str:
    if (day := text.strip().lower()) not in DAYS + _LONG_DAYS:
        raise InputError(f"{text!r:.40} is no day: {suggest(day, DAYS)}")
    return day[:3]


def _write_times_as_text(rounds: object) -> None:
    """TOML has a time of its own, written 07:30:00 with no quotes."""
    for table in rounds.values() if isinstance(rounds, dict) else ():
        for items in table.values() if isinstance(table, dict) else ():
            if isinstance(items, list):
                items[:] = [str(at) if isinstance(at, datetime.time) else at for at in items]
