"""The `LaserScan` messages that `rostopic echo -p` and `ros2 topic echo --csv` print, one to a row.

A row has a stamp, a frame, seven numbers, the ranges, and an intensity for each range or for none.
ROS 2 prints no header. ROS 1's header fits its first scan, and later scans may be of other lengths.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sidestep.common import table
from sidestep.common.errors import InputError, warn
from sidestep.scans import laser_scan
from sidestep.scans.laser_scan import FIELDS, MAX_ANGLE
from sidestep.scans.record import Record, warn_of_table_options
from sidestep.settings.sections import Log

# A scan may have this many beams more or fewer than its angles call for. Drivers disagree on
# whether a beam lies at angle_max, and they round it.
BEAM_SLACK = 2.5
# No title or notice has more numbers than this.
MANY_NUMBERS = 20
# The names of the columns before the seven numbers, where there is no header.
_OPENINGS = (("sec", "nanosec", "frame_id"), ("time", "seq", "stamp", "frame_id"))
_RANGE = re.compile(r"ranges[_\[]?\d+\]?")


class _Layout(NamedTuple):
    names: Sequence[str]
    """The names of the columns before the ranges."""
    beams: int | None
    """How many ranges the first scan has. `None` if a header does not list them in order."""
    intensities: int = 0
    added: int = 0
    """How many columns someone has added at the end."""


class _MisfitError(InputError):
    """A row has too few or too many values."""


def recognises(head: Sequence[str]) -> bool:
    return any(_layout(cells) for _, cells in table.rows(enumerate(head)))


def read(path: Path, lines: Iterable[tuple[int, str]], log: Log) -> Iterator[Record]:
    warn_of_table_options(path, log)
    rows, layout, found = table.rows(lines), None, False
    for line, cells in rows:
        try:
            # Files that were joined end to end repeat their headers.
            if header := _named_layout(cells):
                layout = header
            elif _is_scan(cells, has_begun=bool(layout := layout or _layout(cells))):
                if not layout:
                    raise InputError("it does not begin as a scan does: mend or delete it")
                yield _record(cells, layout)
                found = True
        except InputError as error:
            # A tool that is killed leaves half a line at the end.
            if not (isinstance(error, _MisfitError) and found) or next(rows, None):
                raise InputError(f"{path}, line {line}: {error}") from None
            warn(f"{path}, line {line} is cut short; it is the last, so it is left out")


def _is_scan(cells: list[str], has_begun: bool) -> bool:
    """Whether the row is a scan, whole or damaged, and not a title or one of the tools' notices."""
    if table.is_comment(cells):
        return False
    if has_begun and table.number(cells[0]) is not None:
        return True
    return len(cells) > MANY_NUMBERS or len(re.findall(r"\d+", " ".join(cells))) > MANY_NUMBERS


def _layout(cells: list[str]) -> _Layout | None:
    guesses = (_unnamed_layout(cells, (*opening, *FIELDS)) for opening in _OPENINGS)
    return _named_layout(cells) or next(filter(None, guesses), None)


def _named_layout(cells: list[str]) -> _Layout | None:
    if "increment" not in "".join(cells).lower():
        return None
    names = [cell.rpartition(".")[2].lower().replace(" ", "_") for cell in cells]
    ranges = [at for at, name in enumerate(names) if _RANGE.fullmatch(name)]
    if "angle_increment" not in names or not (ranges or "field.angle_increment" in cells):
        return None
    numbers = [re.sub(r"\D", "", names[at]) for at in ranges]
    if not ranges or numbers != [str(at - ranges[0]) for at in ranges]:
        return _Layout(names, None)
    after = names[ranges[-1] + 1 :]
    intensities = sum(name.startswith("intensities") for name in after)
    return _Layout(names[: ranges[0]], len(ranges), intensities, len(after) - intensities)


def _unnamed_layout(cells: list[str], names: tuple[str, ...]) -> _Layout | None:
    """The layout, if the cells under `names` hold what only a scan's would."""
    fields, count = dict(zip(names, cells, strict=False)), len(cells) - len(names)
    try:
        start, _, step, interval = (laser_scan.printed_field(fields, name) for name in FIELDS[:4])
    except InputError:
        return None
    beams = _beams(fields)
    if count < 0 or abs(start) > MAX_ANGLE or abs(interval) > 0.1 or beams < 5:
        return None
    if abs(count - beams) < BEAM_SLACK:
        return _Layout(names, count)
    if count % 2 == 0 and abs(count / 2 - beams) < BEAM_SLACK:
        return _Layout(names, count // 2, count // 2)
    # The count is wrong, so the scan is abridged or damaged. Claim it all the same, to report that:
    # otherwise it would be misread as a plain table.
    has_frame = table.number(fields["frame_id"]) is None
    return _Layout(names, 0) if has_frame and abs(step) < 0.1 and abs(interval) < 0.01 else None


def _beams(fields: dict[str, str]) -> float:
    """How many beams the angles call for."""
    first, last, step = (laser_scan.printed_field(fields, name) for name in FIELDS[:3])
    return (last - first) / step + 1 if step else 0


def _record(cells: list[str], layout: _Layout) -> Record:
    fields = dict(zip(layout.names, cells, strict=False))
    values = cells[len(layout.names) : len(cells) - layout.added]
    if layout.beams is None:
        raise InputError(
            "the header does not end in ranges0, ranges1 and so on: echo again without --noarr, "
            "and keep the columns in order"
        )
    laser_scan.refuse_if_abridged(",".join(values))
    if len(cells) < len(layout.names):
        raise _MisfitError(f"it has only {len(cells)} values: mend or delete it")
    count, odd = divmod(len(values), 2 if layout.intensities else 1)
    if len(values) == layout.beams + layout.intensities:
        count = layout.beams
    elif values and (odd or abs(count - _beams(fields)) > BEAM_SLACK):
        raise _MisfitError(
            f"its angles call for {_beams(fields):.0f} ranges, which does not fit the "
            f"{len(values)} values that follow: mend or delete it, or echo as text instead of CSV"
        )
    # Spreadsheets and pandas save NaN as an empty cell.
    return laser_scan.printed_record(fields, [cell or "nan" for cell in values[:count]])
