"""ZeroMQ sockets for one process. Each topic has one publisher, at a socket file of that name."""

import contextlib
import itertools
import math
import sys
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import msgpack
import zmq

from sidestep.common.errors import InputError
from sidestep.common.schema import prepare
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.journal import Journal
from sidestep.protocol.messages import Message
from sidestep.protocol.wire import TOPICS, Frame, Input, allow_for, decode, encode

# An output names at most this many of the inputs since the last one.
NAMED_INPUTS = 64
# A frame is late by as much as it took longer than the quickest of this many before it.
COMPARED_FRAMES = 32
# The seconds after which an announcement is made again, for a listener that has just started.
REMINDER = 0.25
# Where the recorder listens, and how many steps may wait for it before more are dropped.
JOURNAL, WAITING_STEPS = "journal", 1000
# A process that ends waits at most this many milliseconds for the recorder to take its steps.
LAST_WORDS = 500


class Bus:
    """Publishes on some topics and listens to others, in the private folder of one run."""

    def __init__(
        self,
        folder: Path,
        *,
        publishes: Iterable[str] = (),
        hears: Iterable[str] = (),
        restart: int = 0,
        newest_only: bool = True,
        recorded_as: str | None = None,
    ) -> None:
        self.dropped = 0
        """How many bad frames have come."""
        self.clock: Callable[[], float] | None = None
        """A simulator's, for the times of receipt. Frames and steps still have the host's time."""
        self._folder, self._restart = folder, restart
        self._inputs: deque[Input] = deque(maxlen=NAMED_INPUTS)
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context.instance()
        self._publishers = {topic: (self._bind(topic), itertools.count()) for topic in publishes}
        self._topics: dict[Any, str] = {self._connect(topic, newest_only): topic for topic in hears}
        self._offsets: dict[str, deque[float]] = {
            topic: deque(maxlen=COMPARED_FRAMES) for topic in self._topics.values()
        }
        self._watched = [(socket, int(zmq.POLLIN)) for socket in self._topics]
        self._journal = Journal(recorded_as, restart) if recorded_as else None
        self._noted = itertools.count()
        self._announced: dict[str, tuple[Message, bytes, float]] = {}
        self._last_heard: dict[str, bytes] = {}
        if recorded_as:
            # Unlike a subscription, this holds what is sent before the recorder is there.
            # It has a context of its own, which `close` can wait for.
            self._recorder = zmq.Context().socket(zmq.PUSH)
            self._recorder.sndhwm, self._recorder.reconnect_ivl = WAITING_STEPS, 20
            self._recorder.connect(f"ipc://{folder / JOURNAL}")

    def _bind(self, topic: str) -> zmq.Socket[bytes]:
        socket: zmq.Socket[bytes] = self._context.socket(zmq.PUB)
        socket.sndhwm = 16
        socket.bind(f"ipc://{self._folder / topic}")
        return socket

    def _connect(self, topic: str, newest_only: bool) -> zmq.Socket[bytes]:
        prepare(layout_of(TOPICS[topic]))
        socket: zmq.Socket[bytes] = self._context.socket(zmq.SUB)
        socket.conflate = newest_only
        socket.reconnect_ivl = 20
        socket.subscribe(b"")
        socket.connect(f"ipc://{self._folder / topic}")
        return socket

    def publish(self, topic: str, message: Message, now: float) -> bytes:
        socket, counter = self._publishers[topic]
        now = self._on_host(now)
        frame = Frame(topic, self._restart, next(counter), now, tuple(self._inputs), message)
        socket.send(data := encode(frame))
        self._inputs.clear()
        if self._journal:
            self._journal.gave(frame[:3], data)
        return data

    def announce(self, topic: str, state: Message, now: float, every: float = REMINDER) -> None:
        """Publishes a state at once if it has changed. Call it often, and never alter `state`.

        Otherwise it now and then repeats the very same frame, which a listener that has had it
        passes over. So a repeat is neither decoded nor recorded.
        """
        last, data, sent = self._announced.get(topic, (None, b"", now))
        if state != last:
            self._announced[topic] = state, self.publish(topic, state, now), now
        elif now - sent >= every:
            self.forward(topic, data)
            self._announced[topic] = state, data, now

    def note(self, topic: str, message: Message, now: float) -> None:
        """Records an input that came by no socket."""
        if self._journal:
            self.end_step()
            frame = Frame(topic, self._restart, next(self._noted), now, (), message)
            self._journal.took((*frame[:4], 0.0), encode(frame), self._on_host(now))

    def end_step(self) -> None:
        """Tells the recorder, if there is one, what has come and gone. It never waits."""
        if self._journal and (entry := self._journal.end_step(time.monotonic())):
            with contextlib.suppress(zmq.Again):
                self._recorder.send(msgpack.packb(entry, default=vars), zmq.NOBLOCK)

    def forward(self, topic: str, data: bytes) -> None:
        """Publishes a frame that was made elsewhere."""
        self._publishers[topic][0].send(data)

    def watch(self, socket: zmq.Socket[bytes], name: str) -> None:
        """Has `receive_bytes` wait on another socket too, and closes that with the rest."""
        self._topics[socket] = name
        self._watched.append((socket, int(zmq.POLLIN)))

    def receive(self, timeout: float, only: str | None = None) -> list[tuple[Frame, float]]:
        """Waits up to `timeout` seconds for frames, and gives each with its time of receipt.

        If `only` one topic is wanted, the frames of the others are left waiting.
        """
        frames = []
        if self._journal:
            self.end_step()
        for topic, data in self.receive_bytes(timeout, only):
            now = time.monotonic()
            if data != self._last_heard.get(topic) and (frame := self.check(data, (topic,))):
                self._last_heard[topic] = data
                late = self._allow_for_lateness(frame, now)
                now = self.clock() if self.clock else now
                self._inputs.append((topic, frame.restart, frame.seq, now, late))
                if self._journal:
                    self._journal.took(self._inputs[-1], data, self._on_host(now))
                frames.append((frame, now))
        return frames

    def check(self, data: bytes, topics: Collection[str]) -> Frame | None:
        """The frame in `data`. A bad one is counted, and the first is reported."""
        try:
            return decode(data, topics)
        except InputError as error:
            self.dropped += 1
            if self.dropped == 1:
                print(f"sidestep: dropping a {error}", file=sys.stderr)
            return None

    def _on_host(self, now: float) -> float:
        return time.monotonic() if self.clock else now

    def _allow_for_lateness(self, frame: Frame, now: float) -> float:
        """The two clocks need only run at the same rate."""
        offsets = self._offsets[frame.topic]
        offsets.append(now - frame.time)
        late = offsets[-1] - min(offsets)
        allow_for(late, frame.message)
        return late

    def receive_bytes(self, timeout: float, only: str | None = None) -> list[tuple[str, bytes]]:
        milliseconds = max(0, math.ceil(timeout * 1000))
        if len(self._topics) > 1:
            watched = self._watched
            if only:
                watched = [each for each in watched if self._topics[each[0]] == only]
            ready = zmq.zmq_poll(watched, milliseconds)
            return [(self._topics[socket], socket.recv()) for socket, _ in ready]
        # Waiting in the socket itself wakes sooner than polling it does.
        ((socket, topic),) = self._topics.items()
        socket.rcvtimeo = milliseconds
        try:
            return [(topic, socket.recv())]
        except zmq.Again:
            return []

    def close(self) -> None:
        if self._journal:
            self._recorder.context.destroy(linger=LAST_WORDS)
        for socket in self._topics:
            socket.close(linger=0)
        for topic, (socket, _) in self._publishers.items():
            socket.close(linger=0)
            (self._folder / topic).unlink(missing_ok=True)
