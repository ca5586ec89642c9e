"""Reads a recording as a stream, from its start, so that one without its end opens too."""

import json
import os
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgpack
import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader, breakup_chunk

from sidestep.common.errors import InputError
from sidestep.common.schema import build
from sidestep.protocol.journal import Entry, Key, Step
from sidestep.protocol.messages import Cloud
from sidestep.protocol.wire import Frame, decode
from sidestep.recording import slimming
from sidestep.recording.layout import (
    FORMAT,
    MAGIC,
    NAME,
    PREFIX,
    READABLE,
    STEPS,
    RecentFrames,
    is_hollow,
)

MAX_RECORD = 64_000_000
_CHUNK_MARK = b"\4\0\0\0zstd"
_DAMAGE = (McapError, ValueError, RuntimeError, struct.error, zstandard.ZstdError, OverflowError)


class Recording:
    """Raises `InputError` for a file that is none of ours, or that is damaged before its end."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as file:
                if file.read(len(MAGIC)) != MAGIC:
                    raise InputError(f"{path} is no recording: make one with --record")
                file.seek(-len(MAGIC), os.SEEK_END)
                self.is_cut_off = file.tell() == 0 or file.read() != MAGIC
        except OSError as error:
            raise InputError(f"cannot read {path} ({error.strerror}): check the path") from None
        match [record for _, record in zip(range(2), self._records(), strict=False)]:
            case [records.Header() as header, records.Metadata() as about] if about.name == NAME:
                self.made_by, self._about = header.library, about.metadata
            case _ if self.is_cut_off:
                raise InputError(f"{path} was cut off before its settings, or is not Sidestep's")
            case _:
                raise InputError(f"{path} is not Sidestep's: try `sidestep plan` on its scans")
        if (found := self._about.get("format")) not in READABLE:
            raise InputError(f"{path} is of format {found!r:.20}, not {FORMAT}: upgrade Sidestep")

    @property
    def is_excerpt(self) -> bool:
        return "excerpt" in self._about

    def settings(self) -> dict[str, Any]:
        """As they were stored, for `restore_config`."""
        try:
            return dict(json.loads(self._about.get("settings", "")))
        except (ValueError, TypeError, RecursionError) as error:
            raise self._damaged(error) from None

    def frames(self, rescans: Iterable[tuple[Key, Cloud]] = ()) -> Iterator[tuple[float, Frame]]:
        """Every message, in about the order made, with its time in seconds since the first.

        A scan that was stored without its points gets them from `rescans`, or else is left out.
        """
        first, rescans, remade = None, iter(rescans), dict[Key, Cloud]()
        for topic, time, data in self._messages():
            first = time if first is None else first
            if topic == STEPS:
                continue
            frame = self.decode(data, topic)
            if isinstance(cloud := frame.message, Cloud) and is_hollow(data):
                while frame[:3] not in remade and (rescan := next(rescans, None)):
                    remade[rescan[0]] = rescan[1]
                if not (whole := remade.pop(frame[:3], None)):
                    continue
                cloud.x, cloud.y, cloud.view = whole.x, whole.y, whole.view
                cloud.unconfirmed = whole.unconfirmed
            yield (time - first) / 1e9, frame

    def entries(self) -> Iterator[Entry]:
        """Each step of each process, with the frames that it names."""
        recent = RecentFrames()
        for topic, _, data in self._messages():
            try:
                fields = msgpack.unpackb(data, use_list=False)
                if topic != STEPS:
                    recent.add((topic, fields["restart"], fields["seq"]), data)
                    continue
                steps = build(tuple[Step, ...], [fields] if isinstance(fields, dict) else fields)
            except (ValueError, TypeError, KeyError) as error:
                raise self._damaged(error) from None
            for step in steps:
                keys = *(given[:3] for given in step.took), *step.gave
                # One that lacks a frame is as good as lost, and will be missed by its index.
                if all(key in recent for key in keys):
                    yield step, [(key, recent[key]) for key in keys]

    def decode(self, data: bytes, topic: str) -> Frame:
        try:
            return decode(data, [topic])
        except InputError as error:
            raise self._damaged(error) from None

    def _messages(self) -> Iterator[tuple[str, int, bytes]]:
        topics = {}
        for record in self._records():
            if isinstance(record, records.Channel) and record.topic.startswith(PREFIX):
                topics[record.id] = record.topic.removeprefix(PREFIX)
            elif isinstance(record, records.Message) and record.channel_id in topics:
                topic, data = topics[record.channel_id], record.data
                try:
                    data = slimming.whole_sweep(data) if topic == "sweep" else data
                except (ValueError, TypeError, KeyError, AttributeError) as error:
                    raise self._damaged(error) from None
                yield topic, record.log_time, data

    def _records(self) -> Iterator[Any]:
        with self.path.open("rb") as file:
            sound = 0
            try:
                reader = StreamReader(file, emit_chunks=True, record_size_limit=MAX_RECORD)
                for record in reader.records:
                    yield from _unpack(record) if isinstance(record, records.Chunk) else [record]
                    sound = file.tell()
            except (*_DAMAGE, MemoryError) as error:
                # A power loss can leave anything in the last chunk or two, but in none before.
                file.seek(sound)
                if not self.is_cut_off or file.read(MAX_RECORD).count(_CHUNK_MARK) > 2:
                    raise self._damaged(error) from None

    def _damaged(self, error: BaseException) -> InputError:
        cause = str(error) or type(error).__name__
        return InputError(f"{self.path} is damaged ({cause:.200}): copy it again")


def _unpack(chunk: records.Chunk) -> list[Any]:
    claimed = zstandard.frame_content_size(chunk.data) if chunk.compression == "zstd" else 0
    if max(claimed, chunk.uncompressed_size) > MAX_RECORD:
        raise ValueError(f"a chunk is over the limit of {MAX_RECORD:,} bytes")
    return breakup_chunk(chunk, validate_crc=True)
