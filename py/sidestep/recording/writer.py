"""Writes a recording."""

import contextlib
import dataclasses
import importlib.metadata
import json
import os
import platform
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgpack
from mcap.writer import Writer as McapWriter

from sidestep.common.errors import InputError
from sidestep.protocol.journal import Entry, Key
from sidestep.protocol.messages import Cloud
from sidestep.protocol.wire import decode
from sidestep.recording import foxglove, slimming
from sidestep.recording.layout import (
    FORMAT,
    NAME,
    PREFIX,
    REPLAYED,
    STEPS,
    RecentFrames,
    hollow_scan,
    is_hollow,
)
from sidestep.settings.sections import Config

# A step names at most 128 frames, so all that these name are within `REACH` of their message.
STEPS_TO_A_MESSAGE = 32
# The least nanoseconds between two scans that are written for Foxglove too.
SHOWING = 125_000_000


def build_name() -> str:
    """What a replay needs to be the same, if it is to round in the same way."""
    return f"Sidestep {importlib.metadata.version('sidestep')} on {platform.machine()}"


class Writer:
    """Once the disk fails it, it writes no more and sets `trouble`. It never raises for that."""

    def __init__(
        self, path: Path, config: Config, epoch: float = 0.0, *, is_excerpt: bool = False
    ) -> None:
        """`epoch` is the time since 1970 at which the steps' clock read 0.

        An excerpt begins in the middle of a run.
        """
        self.trouble: str | None = None
        self._path, self._epoch = path, epoch
        self._channels: dict[str, int] = {}
        self._written = RecentFrames()
        self._unsaved: list[Entry] = []
        self._health: object = None
        self._shown = -SHOWING
        self._cleanup = contextlib.ExitStack()
        with self._minding_the_disk():
            self._file = self._cleanup.enter_context(path.open("wb"))
            self._mcap: Any = McapWriter(self._file)
            self._mcap.start(library=build_name())
            settings = json.dumps(dataclasses.asdict(config))
            about = {"format": str(FORMAT), "settings": settings}
            self._mcap.add_metadata(NAME, about | {"excerpt": "true"} if is_excerpt else about)
        self.save()

    def write(self, entry: Entry) -> None:
        """It reaches the file at the next `save`."""
        if not self.trouble:
            self._unsaved.append(entry)

    def save(self) -> None:
        """Puts all that has been written where a power loss cannot take it."""
        entries, self._unsaved = self._unsaved, []
        # A scan's reader may have passed it on before the lidar actor did.
        remakable = {key for step, _ in entries if step.process == "lidar" for key in step.gave}
        if not self.trouble:
            with self._minding_the_disk():
                for first in range(0, len(entries), STEPS_TO_A_MESSAGE):
                    self._add_entries(entries[first : first + STEPS_TO_A_MESSAGE], remakable)
                self._mcap.flush()
                if self._path.is_file():
                    os.fsync(self._file)

    def close(self) -> None:
        self.save()
        if not self.trouble:
            with self._minding_the_disk():
                self._mcap.finish()
        self.save()
        with contextlib.suppress(OSError):
            self._cleanup.close()

    def _add_entries(self, entries: list[Entry], remakable: set[Key]) -> None:
        for step, frames in entries:
            time = max(0, round(1e9 * (self._epoch + step.time)))
            for key, data in frames:
                # Its sender and each of its readers pass a frame on.
                if self._written.get(key) != data:
                    self._written.add(key, data)
                    self._add_frame(key, time, data, is_remakable=key in remakable)
        if steps := [vars(step) for step, _ in entries if step.process in REPLAYED]:
            self._add(STEPS, time, msgpack.packb(steps), 0)

    def _add_frame(self, key: Key, time: int, data: bytes, *, is_remakable: bool) -> None:
        topic, _, seq = key
        if topic == "scan":
            if not 0 <= time - self._shown < SHOWING and not is_hollow(data):
                self._show(data, time)
            data = hollow_scan(data) if is_remakable else data
        elif topic == "sweep":
            data = slimming.packed_sweep(data)
        elif topic == "evidence":
            data = slimming.coarse_evidence(data)
        elif topic == "health":
            last, self._health = self._health, msgpack.unpackb(data)["body"]
            if self._health == last:
                return
        self._add(topic, time, data, seq)

    def _add(self, name: str, time: int, data: bytes, sequence: int) -> None:
        if name not in self._channels:
            self._channels[name] = self._mcap.register_channel(PREFIX + name, "msgpack", 0)
        self._mcap.add_message(self._channels[name], time, data, time, sequence % 2**32)

    def _show(self, data: bytes, time: int) -> None:
        self._shown = time
        with contextlib.suppress(InputError):
            cloud = decode(data, ["scan"]).message
            assert isinstance(cloud, Cloud)
            for topic, message in foxglove.messages(cloud, time).items():
                if topic not in self._channels:
                    if topic == "/tracks" and not cloud.tracked:
                        continue  # Many runs never meet anyone.
                    text = foxglove.encode(foxglove.schema_of(message))
                    schema = self._mcap.register_schema(foxglove.SCHEMAS[topic], "jsonschema", text)
                    self._channels[topic] = self._mcap.register_channel(topic, "json", schema)
                self._mcap.add_message(self._channels[topic], time, foxglove.encode(message), time)

    @contextlib.contextmanager
    def _minding_the_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.trouble = f"the recording to {self._path} has stopped ({error.strerror})"
