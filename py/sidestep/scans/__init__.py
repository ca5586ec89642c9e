"""Reads recorded scans as a stream. The format is recognised by content."""

from collections.abc import Generator
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.common.files import open_binary
from sidestep.scans import bags, capture, npy, npz, own, ros2, text
from sidestep.scans.record import Record
from sidestep.settings.sections import Config

# The first whose test passes on a file's opening bytes reads it. Anything else is taken for text.
FORMATS = (
    (own.recognises, own.read),
    (bags.recognises, bags.read),
    (npy.recognises, npy.read),
    (npz.recognises, npz.read),
    (capture.recognises, capture.read),
)
# How many of a file's first bytes those tests are shown.
OPENING = 4096


def read_scans(path: Path, config: Config) -> Generator[Record, None, None]:
    """Each scan, in the scanner's frame. Raises `InputError` at the first fault."""
    path, empty = ros2.main_file(path), True
    with open_binary(path) as file:
        opening = file.peek(OPENING)[:OPENING]
        read = next((read for recognises, read in FORMATS if recognises(opening)), text.read)
        if config.log.topic and read is not bags.read:
            warn(f"{path} is no ROS bag, so log.topic had no effect")
        for record in read(path, file, config):
            empty = False
            yield record
    if empty:
        raise InputError(f"{path} holds no scans: give {text.WANTED}")
