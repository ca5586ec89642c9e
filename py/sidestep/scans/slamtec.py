"""What the Slamtec SDK's ultra_simple and simple_grabber print: a banner, then a sample a line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.scans import turns
from sidestep.scans.record import Record
from sidestep.scans.units import RPLIDAR, Sample
from sidestep.settings.sections import Log

_NUMBER = r"\s*(\d{1,9}(?:[.,]\d+)?)"
_SAMPLE = re.compile(rf"theta:{_NUMBER}[\s,;]+dist:{_NUMBER}(?![\w.])", re.IGNORECASE)
_REMAINS = re.compile(r"theta:|dist:", re.IGNORECASE)


def recognises(head: Sequence[str]) -> bool:
    return any(map(_SAMPLE.search, head))


def read(path: Path, lines: Iterable[tuple[int, str]], log: Log) -> Iterator[Record]:
    return turns.records(path, _samples(path, iter(lines)), RPLIDAR, log, trim=True)


def _samples(path: Path, lines: Iterator[tuple[int, str]]) -> Iterator[Sample]:
    for number, line in lines:
        if found := _SAMPLE.search(line):
            angle, distance = (float(text.replace(",", ".")) for text in found.groups())
            # "S" marks a turn's first sample, but is ignored: the tools sort each turn by angle,
            # which can move that sample to the end.
            yield Sample(angle, distance, None)
        elif _REMAINS.search(line):
            problem = f"{path}, line {number}: cannot read this sample"
            if next(lines, None):
                raise InputError(f"{problem}: mend or delete the line")
            warn(f"{problem}; it is the last, so it is left out")
