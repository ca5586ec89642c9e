"""The raw sweeps in one of Sidestep's own recordings."""

from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import warn
from sidestep.protocol.messages import Sweep
from sidestep.recording.layout import MAGIC
from sidestep.scans.record import Record, warn_of_table_options
from sidestep.settings.sections import Config


def recognises(opening: bytes) -> bool:
    """Whether it is an MCAP file whose header names Sidestep as its writer."""
    return opening.startswith(MAGIC) and opening[25:].startswith(b"Sidestep ")


def read(path: Path, file: object, config: Config) -> Iterator[Record]:
    from sidestep.recording.reader import Recording

    warn_of_table_options(path, config.log)
    recording = Recording(path)
    lidar = recording.settings().get("lidar")
    if isinstance(lidar, dict) and (mount := lidar.get("mount")) != list(config.lidar.mount):
        warn(f"{path} was recorded with another mount: give --set 'lidar.mount={mount!r:.80}'")
    for time, frame in recording.frames():
        if frame.topic == "sweep" and isinstance(frame.message, Sweep):
            yield Record(frame.message.angles, frame.message.ranges, time)
