"""Saves what the black box has put on standard input: `python -m ...excerpt HISTORY FILE`."""

import json
import os
import sys
import time
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import msgpack

from sidestep.common.errors import warn
from sidestep.common.schema import build
from sidestep.home.history import prune_recordings
from sidestep.recording.last_minute import unfolded
from sidestep.runtime.loops import NICENESS
from sidestep.settings.sections import Config


def save(stretches: Iterable[bytes], config: Config, history: Path, path: Path) -> None:
    from sidestep.recording.writer import Writer  # Slow, so only once the process gives way.

    entries, is_excerpt = unfolded(stretches)
    draft, epoch = path.with_name(f".{path.stem}.unfinished"), time.time() - time.monotonic()
    with closing(Writer(draft, config, epoch, is_excerpt=is_excerpt)) as writer:
        for entry in entries:
            writer.write(entry)
    trouble = writer.trouble
    try:
        if trouble:
            draft.unlink(missing_ok=True)
        else:
            draft.replace(path)
        prune_recordings(history, config.home.recordings)
    except OSError as error:
        trouble = f"cannot keep the recording {path} ({error.strerror})"
    if trouble:
        warn(f"{trouble}; the robot goes on")


if __name__ == "__main__":
    os.nice(NICENESS)
    settings, *minute = msgpack.Unpacker(sys.stdin.buffer)
    save(minute, build(Config, json.loads(settings)), *map(Path, sys.argv[1:]))
