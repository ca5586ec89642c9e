"""The history of jobs that is kept beside a map: a line of JSON for each job that has ended."""

import contextlib
import itertools
import json
import os
import re
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.schema import Between, build
from sidestep.home.job_fields import Fields
from sidestep.home.places import beside_places
from sidestep.protocol.jobs import Outcome
from sidestep.settings.sections import Config

# A file of this size takes the place of the one older file, and a new one is begun.
MOST_BYTES = 500_000
Time = Annotated[float, Between(0, 1e11)]


@dataclass(frozen=True, kw_only=True)
class _Line(Fields):
    id: int
    state: Outcome
    cause: str
    reason: str
    uncertainty: float | None = None
    round: str | None = None
    began: Time | None = None
    ended: Time | None = None
    recording: str | None = None


def history_path(config: Config, run_folder: Path) -> Path:
    """It has a folder of its own, which also holds the recordings of failed jobs."""
    return beside_places(config, run_folder, ".history") / "jobs.jsonl"


def recording_name(run_folder: Path, job: int) -> str:
    """Each run numbers its jobs from 1, so the name has a mark of the run too."""
    return f"job-{job}-{zlib.crc32(os.fsencode(run_folder)):08x}.mcap"


def prune_recordings(path: Path, most: int) -> None:
    """Keeps those of the latest jobs, and any file that someone has renamed. Raises `OSError`."""
    there = _recordings(path)
    names = (entry["recording"] for entry in _newest_first(path) if entry["recording"] in there)
    for name in there - set(itertools.islice(names, most)):
        path.with_name(name).unlink(missing_ok=True)


def read_history(path: Path, most: int) -> list[dict[str, Any]]:
    """The newest comes first. A `recording` is named only if that file is there, beside `path`."""
    entries, there = list(itertools.islice(_newest_first(path), most)), _recordings(path)
    return [each if each["recording"] in there else each | {"recording": None} for each in entries]


def add_to_history(path: Path, entry: Mapping[str, Any]) -> None:
    """It only appends, and does not wait for the disk. Raises `OSError`."""
    path.parent.mkdir(exist_ok=True)
    with path.open("a+b") as file:
        # A power cut can leave half a line, which must not spoil this one.
        is_torn = file.tell() and os.pread(file.fileno(), 1, file.tell() - 1) != b"\n"
        line = json.dumps({key: value for key, value in entry.items() if value is not None})
        file.write(f"\n{line}\n".encode() if is_torn else f"{line}\n".encode())
        is_full = file.tell() >= MOST_BYTES
    if is_full:
        path.replace(_older(path))


def _recordings(path: Path) -> set[str]:
    with contextlib.suppress(OSError):
        names = [each.name for each in path.parent.iterdir()]
        return {name for name in names if re.fullmatch(r"job-\d+-[0-9a-f]{8}\.mcap", name)}
    return set()


def _newest_first(path: Path) -> Iterator[dict[str, Any]]:
    """It passes over lines that are damaged, and keys that a later release has added."""
    known = [field.name for field in fields(_Line)]
    for each in path, _older(path):
        for line in reversed(_last_lines(each)):
            with contextlib.suppress(InputError, ValueError, TypeError, RecursionError):
                given = json.loads(line)
                entry = vars(build(_Line, {key: given[key] for key in known if key in given}))
                yield entry | {"point": entry["point"] and list(entry["point"])}


def _last_lines(path: Path) -> list[bytes]:
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - 2 * MOST_BYTES))
            return file.read().splitlines()
    except OSError:
        return []


def _older(path: Path) -> Path:
    return path.with_suffix(".older.jsonl")
