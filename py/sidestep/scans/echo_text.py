"""The `LaserScan` messages that `rostopic echo` and `ros2 topic echo` print as text.

It looks like YAML, but the tools mix notices into it, and a YAML parser is slow on long lists.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.scans import laser_scan
from sidestep.scans.record import MAX_BEAMS, Record, warn_of_table_options
from sidestep.settings.sections import Log

# Room for a range and an intensity for each beam.
MAX_MESSAGE = 64 * MAX_BEAMS
# A file that opens with this many items of a list began in the middle of a message.
LONG_LIST = 50

# Text that was pasted from a web page can have spaces that do not break.
_SPACE = r"[ \t\u00a0]*"
_COLON = rf"""["']?{_SPACE}:"""
_NAMES = "|".join(("secs?", "nsecs", "nanosec", *laser_scan.Geometry._fields))
_FIELD = re.compile(rf"\b({_NAMES}){_COLON}{_SPACE}([^\s,}}]+(?:,\d+)?)", re.IGNORECASE)
_HEADER, _INCREMENT, _RANGES = (
    re.compile(rf"\b{name}{_COLON}", re.IGNORECASE)
    for name in ("header", "angle_increment", "ranges")
)
_NEXT_FIELD = re.compile(rf"""^{_SPACE}["']?\w+{_COLON}""", re.MULTILINE)
_LIST_ITEM = re.compile(r"\s*- \S+\s*")
# What is printed for the one field `/scan/ranges`, or with `--field ranges`.
_BARE_RANGES = re.compile(r"(array\('f', )?[\[(]([-+.\w]+, ){20}")


class _UnfinishedError(InputError):
    """The text of a message lacks its beginning or its end."""


def recognises(head: Sequence[str]) -> bool:
    text = "\n".join(map(_without_comment, head))
    return (
        bool(_INCREMENT.search(text) and _RANGES.search(text))
        or any(map(_BARE_RANGES.match, head[:5]))
        or (len(head) > LONG_LIST and all(map(_LIST_ITEM.fullmatch, head[:LONG_LIST])))
    )


def read(path: Path, lines: Iterable[tuple[int, str]], log: Log) -> Iterator[Record]:
    warn_of_table_options(path, log)
    messages, found = _messages(path, lines), False
    for index, (line, text) in enumerate(messages):
        try:
            if _BARE_RANGES.match(text):
                raise InputError(f"it has ranges but no angles: {laser_scan.WHOLE_TOPIC_CURE}")
            # A copy from a terminal often begins in the middle of a message.
            if index == 0 and not _HEADER.search(text) and "angle_min" not in text.lower():
                if _RANGES.search(text) or _LIST_ITEM.match(text):
                    warn(f"{path} begins in the middle of a scan, which is left out")
            elif _FIELD.search(text) or _RANGES.search(text):  # Otherwise it is a tool's notice.
                yield _record(text)
                found = True
        except InputError as error:
            problem = f"{path}, message at line {line}"
            # A tool that is killed leaves half a message at the end.
            if not (isinstance(error, _UnfinishedError) and found) or next(messages, None):
                raise InputError(f"{problem}: {error}") from None
            warn(f"{problem} is cut short; it is the last, so it is left out")


def _messages(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """The number of each message's first line, and its text."""
    message: list[str] = []
    first, size, has_header = 0, 0, False
    for number, whole_line in lines:
        line = _without_comment(whole_line)
        # Early versions of ROS 2 print no rule between messages.
        is_rule, is_header = line.endswith("---"), ":" in line and bool(_HEADER.search(line))
        if message and (is_rule or (is_header and has_header)):
            yield first, "\n".join(message)
            message, size, has_header = [], 0, False
        if line and not is_rule:
            first = first if message else number
            message.append(line)
            has_header |= is_header
        if (size := size + len(line)) > MAX_MESSAGE:
            raise InputError(
                f"{path}, line {first}: the message is over {MAX_MESSAGE:,} characters: "
                "echo a LaserScan topic"
            )
    if message:
        yield first, "\n".join(message)


def _record(text: str) -> Record:
    fields = {name.lower(): value for name, value in _FIELD.findall(text)}
    before, *after = _RANGES.split(text)
    if len(after) > 1 or len(_INCREMENT.findall(before)) > 1:
        raise InputError("two scans run together: put a line of --- between them")
    if not after:
        raise _UnfinishedError(f"it has no ranges: {laser_scan.WHOLE_TOPIC_CURE}")
    return laser_scan.printed_record(fields, _ranges(after[0].lstrip()))


def _ranges(text: str) -> list[str]:
    """The items of the list that `text` begins with: in brackets, or one to a line."""
    if text.startswith("["):
        listed, *rest = text[1:].split("]", 1)
        items = listed.rstrip(", \n").split(",") if listed.strip() else []
    else:
        # Only the field that follows shows that such a list is whole.
        listed, *rest = _NEXT_FIELD.split(text, maxsplit=1)
        items = [line.strip().removeprefix("- ") for line in listed.splitlines() if line.strip()]
    laser_scan.refuse_if_abridged(listed)
    if not rest:
        raise _UnfinishedError("it ends in the middle of its ranges: delete it, or echo again")
    return [item.strip() for item in items]


def _without_comment(line: str) -> str:
    return "" if line.startswith("```") else line.partition("#")[0].rstrip()
