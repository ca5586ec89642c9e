"""NumPy's .npz files: arrays that are scans, or a table's columns, or a `LaserScan`'s fields."""

import dataclasses
import itertools
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, warn
from sidestep.scans import arrays, columns, laser_scan, npy, turns, units
from sidestep.scans.laser_scan import Geometry
from sidestep.scans.record import Record, option, warn_of_table_options
from sidestep.scans.units import Sample
from sidestep.settings.sections import Config, Log

_SCANS = re.compile(r"(lidar|laser)?_?(scans?|data)?", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)(\d{1,9})")


def recognises(opening: bytes) -> bool:
    return opening.startswith(b"PK\3\4")


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    if not path.is_file():
        raise InputError(f"{path} is a zip archive in a pipe: save it, and give the file")
    try:
        with arrays.naming_faults(path), zipfile.ZipFile(file) as archive:
            yield from _records(path, archive, config.log)
    # RuntimeError is for an archive that is encrypted, or packed in a way that Python lacks.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"cannot unpack {path} ({error!s:.100}): save or copy it again") from None


def _records(path: Path, archive: zipfile.ZipFile, log: Log) -> Iterator[Record]:
    keys = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    if not keys:
        raise InputError("it is a zip archive or a workbook, not .npz: unpack it, or save as CSV")
    if {"angle_min", "angle_increment", "ranges"} <= set(keys):
        warn_of_table_options(path, log)
        return _laser_scans(archive, keys)
    if "angle_min" in keys and not columns.is_header(_without_fields(keys)):
        raise InputError("it has angle_min, so it needs arrays named angle_increment and ranges")
    if not columns.is_header(_without_fields(keys)) and (scans := _scan_keys(keys)):
        if others := [key for key in keys if key not in scans]:
            warn(f"{path}: reading the array {scans[0]}, and not {', '.join(others)!r:.200}")
        names: list[str] = []
        items = itertools.chain.from_iterable(_items(archive, key, names) for key in scans)
        return npy.records(path, items, names, log)
    angle, distance = _column_keys(keys, log)
    if angle is None:
        return npy.records(
            path, _items(archive, distance), [], dataclasses.replace(log, columns="ranges")
        )
    samples = _samples(_items(archive, angle), _items(archive, distance))
    return turns.records(path, samples, units.stated_by(angle, distance), log, trim=False)


def _without_fields(keys: list[str]) -> list[str]:
    """Leaves out a `LaserScan`'s fields, since `range_max` would be taken for the distances."""
    return [key for key in keys if key not in laser_scan.FIELDS]


def _scan_keys(keys: list[str]) -> list[str]:
    """The arrays that hold whole scans: the only one, a numbered series, or one called `scans`."""
    numbered = [match for key in keys if (match := _NUMBERED.fullmatch(key))]
    if len(numbered) == len(keys) and len({match[1] for match in numbered}) == 1:
        return [match[0] for match in sorted(numbered, key=lambda match: int(match[2]))]
    likely = keys if len(keys) == 1 else list(filter(_SCANS.fullmatch, keys))
    return likely if len(likely) == 1 else []


def _column_keys(keys: list[str], log: Log) -> tuple[str | None, str]:
    """The names of the array of angles, if there is one, and of the array of distances."""
    if log.columns:
        layout = columns.given(log.columns)
        if max(layout.angle or 0, layout.distance) >= len(keys):
            raise InputError(f"it has only {len(keys)} arrays: name fewer in log.columns")
    else:
        keys = _without_fields(keys)
        try:
            layout = columns.named(keys)
        except InputError:
            raise InputError(
                f"its arrays {', '.join(keys)!r:.200} are not one of angles and one of distances: "
                f"name them in order with {option('columns', 'skip,angle,distance')}"
            ) from None
    return None if layout.angle is None else keys[layout.angle], keys[layout.distance]


def _samples(angles: Iterator[Any], distances: Iterator[Any]) -> Iterator[Sample]:
    first_angles, first_distances = (list(itertools.islice(one, 2)) for one in (angles, distances))
    # One list of angles may serve every scan. One list of distances may hold many turns.
    is_shared, is_flat = len(first_angles) == 1, len(first_distances) == 1
    angles = itertools.cycle(first_angles) if is_shared else itertools.chain(first_angles, angles)
    distances = itertools.chain(first_distances, distances)
    scans = (
        zip(angles, distances, strict=False)
        if is_shared
        else itertools.zip_longest(angles, distances, fillvalue=())
    )
    for scan_angles, scan in scans:
        if len(scan_angles) != len(scan):
            raise InputError(
                f"a scan has {len(scan_angles)} angles for {len(scan)} distances: "
                "save one angle for each distance, with a row for each scan"
            )
        pairs = zip(map(float, scan_angles), map(float, scan), strict=True)
        for index, (angle, distance) in enumerate(pairs):
            if not math.isnan(angle):  # NaN is often used to pad scans to one length.
                yield Sample(angle, distance, None if is_flat or len(scan) == 1 else index == 0)


def _laser_scans(archive: zipfile.ZipFile, keys: list[str]) -> Iterator[Record]:
    # A field is one number for all the scans, or one for each.
    present = [key for key in Geometry._fields if key in keys]
    fields: dict[str, list[float]] = {key: next(_items(archive, key), []) for key in present}
    for index, ranges in enumerate(_items(archive, "ranges")):
        values = {key: float(one[index if len(one) > 1 else 0]) for key, one in fields.items()}
        yield laser_scan.record(Geometry(**values), list(map(float, ranges)), None)


def _items(archive: zipfile.ZipFile, key: str, names: list[str] | None = None) -> Iterator[Any]:
    with archive.open(f"{key}.npy") as file:
        yield from arrays.items(file, [] if names is None else names)
