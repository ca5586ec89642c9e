"""Readers and writers of DDS, through the C library of Cyclone DDS 11.

The package `cyclonedds` brings that library. Its Python modules are not imported, since they would
cost each of our processes 8 MiB, and several times as long for each message.
"""

import atexit
import ctypes
import functools
import importlib.util
import runpy
from collections.abc import Callable
from ctypes import c_bool, c_char_p, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

from sidestep.common.errors import DeviceError, needing
from sidestep.ros.layouts import END, layout_of, struct, text_of

# The most samples that are taken in one call.
BATCH = 100
PUBLICATIONS, SUBSCRIPTIONS = 0x7FFF0003, 0x7FFF0004
ALIVE, ANY_STATE = 16, 127

_Blob = struct(data=c_void_p, size=c_uint32)
_Descriptor = struct(
    size=c_uint32,
    alignment=c_uint32,
    flags=c_uint32,
    key_count=c_uint32,
    name=c_char_p,
    keys=c_void_p,
    length=c_uint32,
    instructions=ctypes.POINTER(c_uint32),
    xml=c_char_p,
    type_information=_Blob,
    type_mapping=_Blob,
    representations=c_uint32,
)
_Info = struct(
    sample_state=c_int32,
    view_state=c_int32,
    instance_state=c_int32,
    has_data=c_bool,
    nanoseconds=c_int64,
    instance=c_uint64,
    publication=c_uint64,
    counts=c_uint32 * 5,
)
_Addresses, _Infos = c_void_p * BATCH, _Info * BATCH
_Endpoint = struct(guids=c_uint32 * 8, participant=c_uint64, topic=c_char_p, kind=c_char_p)


def _load() -> ctypes.CDLL:
    with needing("ros", "a ROS 2 robot"):
        if not ((found := importlib.util.find_spec("cyclonedds")) and found.origin):
            raise ModuleNotFoundError(name="cyclonedds")
    path = runpy.run_path(str(Path(found.origin).with_name("__library__.py")))["library_path"]
    library = ctypes.CDLL(str(path))
    library.dds_create_qos.restype = c_void_p
    return library


_c = _load()


class Quality(NamedTuple):
    """Of service."""

    is_reliable: bool
    depth: int
    """How many of the newest messages are kept."""
    is_latched: bool = False
    lifespan: float | None = None


class Sample(NamedTuple):
    message: Any
    sent: float
    """The seconds since 1970, by the sender's clock."""
    sender: int


class Participant:
    def __init__(self, domain: int, settings: str) -> None:
        """Raises `OSError` if it cannot join."""
        own_domain = _c.dds_create_domain(domain, settings.encode())
        self.handle = _c.dds_create_participant(domain, None, None) if own_domain > 0 else -1
        if self.handle < 0:
            raise OSError
        atexit.register(_c.dds_delete, own_domain)  # So the others hear at once that we have left.


class _End:
    """What a reader and a writer share."""

    def __init__(self, participant: Participant, topic: str, name: str, kind: type) -> None:
        self._entities: list[int] = []
        self._layout = layout = layout_of(kind)
        words = [*layout.instructions(0), END]
        descriptor = _Descriptor(
            size=ctypes.sizeof(layout.ctype),
            alignment=ctypes.alignment(layout.ctype),
            name=name.encode(),
            length=len(words),
            instructions=(c_uint32 * len(words))(*words),
        )
        self._name, arguments = topic, (ctypes.byref(descriptor), topic.encode(), None, None)
        self._topic = self._own(_c.dds_create_topic(participant.handle, *arguments))

    def close(self) -> None:
        while self._entities:
            _c.dds_delete(self._entities.pop())

    __del__ = close

    def _own(self, entity: int) -> int:
        if entity < 0:
            raise DeviceError(f"Cyclone DDS refuses the topic {self._name}, with error {entity}")
        self._entities.append(entity)
        return entity


class Inbox(_End):
    def __init__(
        self, participant: Participant, topic: str, name: str, kind: type, quality: Quality
    ) -> None:
        """`name` is the type's name in DDS."""
        super().__init__(participant, topic, name, kind)
        arguments = participant.handle, self._topic, _qos(quality), None
        self._reader = self._own(_c.dds_create_reader(*arguments))
        anything = self._own(_c.dds_create_readcondition(self._reader, ANY_STATE))
        self._waiting = self._own(_c.dds_create_waitset(participant.handle))
        _c.dds_waitset_attach(self._waiting, anything, None)

    def take(self, timeout: float = 0.0) -> list[Any]:
        """The messages that have come, the oldest first. Cyclone drops any that are damaged."""
        return [sample.message for sample in self.samples(timeout)]

    def samples(
        self, timeout: float = 0.0, pick: Callable[[Any], Any] | None = None
    ) -> list[Sample]:
        """To spare the copying of a whole message, `pick` copies what it wants of its C struct."""
        if timeout > 0:
            _c.dds_waitset_wait(self._waiting, None, c_size_t(0), c_int64(int(timeout * 1e9)))
        held, copy = self._layout.ctype.from_address, pick or self._layout.from_c

        def sample(address: int, info: Any) -> Sample | None:
            sent = info.nanoseconds / 1e9
            return Sample(copy(held(address)), sent, info.publication) if info.has_data else None

        return _take(self._reader, sample)


class Outbox(_End):
    def __init__(
        self, participant: Participant, topic: str, name: str, kind: type, quality: Quality
    ) -> None:
        super().__init__(participant, topic, name, kind)
        arguments = participant.handle, self._topic, _qos(quality), None
        self._writer = self._own(_c.dds_create_writer(*arguments))

    def write(self, message: Any) -> bool:
        """Whether it was sent. It never waits: a slow subscriber is no concern of the robot's."""
        return bool(_c.dds_write(self._writer, ctypes.byref(self._layout.to_c(message))) >= 0)

    def is_heard(self) -> bool:
        """Whether it is matched with a subscriber."""
        return bool(_c.dds_get_matched_subscriptions(self._writer, None, c_size_t(0)) > 0)


class Directory:
    """The other participants' `PUBLICATIONS`, or their `SUBSCRIPTIONS`."""

    def __init__(self, participant: Participant, which: int) -> None:
        self._reader = _c.dds_create_reader(participant.handle, which, None, None)
        _c.dds_get_instance_handle(participant.handle, ctypes.byref(own := c_uint64()))
        self._own = own.value

    def changes(self) -> list[tuple[int, tuple[str, str] | None]]:
        """Each one's number, with the names of its topic and type, or `None` if it has gone."""
        changes: list[tuple[int, tuple[str, str] | None]] = []
        while more := _take(self._reader, self._copy):
            changes += more
        return changes

    def _copy(self, address: int, info: Any) -> tuple[int, tuple[str, str] | None]:
        found = _Endpoint.from_address(address)
        if info.instance_state != ALIVE or not info.has_data or found.participant == self._own:
            return info.instance, None
        return info.instance, (text_of(found.topic), text_of(found.kind))


def _take(reader: int, copy: Callable[[Any, Any], Any]) -> list[Any]:
    """Cyclone only lends the samples' memory, so `copy` must keep no part of it."""
    addresses, infos = _Addresses(), _Infos()
    if (count := _c.dds_take(reader, addresses, infos, c_size_t(BATCH), BATCH)) <= 0:
        return []
    try:
        return [each for at in range(count) if (each := copy(addresses[at], infos[at]))]
    finally:
        _c.dds_return_loan(reader, addresses, count)


@functools.cache
def _qos(quality: Quality) -> c_void_p:
    qos, keep_last, xcdr1 = c_void_p(_c.dds_create_qos()), 0, ctypes.c_int16(0)
    _c.dds_qset_reliability(qos, quality.is_reliable, c_int64(0))  # A write blocks for 0 s.
    _c.dds_qset_history(qos, keep_last, quality.depth)
    _c.dds_qset_durability(qos, quality.is_latched)
    _c.dds_qset_data_representation(qos, 1, ctypes.byref(xcdr1))  # ROS knows no other encoding.
    if quality.lifespan:
        _c.dds_qset_lifespan(qos, c_int64(int(quality.lifespan * 1e9)))
    return qos
