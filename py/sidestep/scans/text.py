"""Tells the text formats apart."""

import itertools
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

from sidestep.common.files import decode_lines
from sidestep.scans import carmen, echo_csv, echo_text, slamtec, tables
from sidestep.scans.record import Record
from sidestep.settings.sections import Config

# The first whose test passes on a file's opening lines reads it. Anything else is a table.
FORMATS = (
    (carmen.recognises, carmen.read),
    (slamtec.recognises, slamtec.read),
    (echo_text.recognises, echo_text.read),
    (echo_csv.recognises, echo_csv.read),
)
HEAD = 100
WANTED = (
    "a ROS bag, an echo of a LaserScan topic, a CARMEN log with FLASER or ROBOTLASER1 lines, "
    "an RPLIDAR's bytes, or a table of angles and distances as text, .npy or .npz"
)


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    numbered = enumerate(decode_lines(path, file, WANTED), 1)
    lines = ((number, line) for number, line in numbered if line.strip())
    head = list(itertools.islice(lines, HEAD))
    opening = [line for _, line in head]
    found = (read for recognises, read in FORMATS if recognises(opening))
    return next(found, tables.read)(path, itertools.chain(head, lines), config.log)
