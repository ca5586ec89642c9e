"""ZeroMQ sockets for one process. Each topic has one publisher, at a socket file of that name."""

import itertools
import math
import select
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

import zmq

from sidestep.common.errors import InputError, warn
from sidestep.common.schema import prepare
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.journal import MOST_INPUTS, Journal
from sidestep.protocol.messages import Message
from sidestep.protocol.post import Outbox
from sidestep.protocol.roles import ON_DEMAND, STATES
from sidestep.protocol.wire import TOPICS, Frame, Input, allow_for, decode, encode

Socket = zmq.Socket[bytes]

# A frame is late by as much as it took longer than the quickest of this many before it.
COMPARED_FRAMES = 32
# As a plain number, since Python's enums are slow and this is used on every frame.
_POLLIN = int(zmq.POLLIN)


class Bus:
    """Publishes on some topics and listens to others, in the private folder of one run."""

    def __init__(
        self,
        folder: Path,
        *,
        publishes: Iterable[str] = (),
        hears: Iterable[str] = (),
        in_passing: Collection[str] = (),
        restart: int = 0,
        newest_only: bool = True,
        recorded_as: str | None = None,
    ) -> None:
        """Frames on the topics heard `in_passing` end no wait, but are given whenever one ends."""
        self.dropped = 0
        """How many bad frames have come."""
        self.clock: Callable[[], float] | None = None
        """A simulator's, for the times of receipt. Frames and steps still have the host's time."""
        self._folder, self._restart, self._newest_only = folder, restart, newest_only
        self._inputs: deque[Input] = deque(maxlen=MOST_INPUTS)
        self._context: zmq.Context[Socket] = zmq.Context.instance()
        self._publishers = {topic: (self._bind(topic), itertools.count()) for topic in publishes}
        self._heard: set[str] = set()
        self._announced: dict[str, tuple[Message, bytes, float]] = {}

        self._in_passing = in_passing
        self._sockets: dict[int, tuple[str, Socket]] = {}
        """By the descriptor through which each signals that it may have something."""
        self._awaited, self._passing = select.poll(), select.poll()
        self._offsets: dict[str, deque[float]] = {}
        self._last_heard: dict[str, bytes] = {}
        self._early: list[tuple[str, bytes]] = []
        """What a socket already had when it was first looked at."""
        for topic in hears:
            self.subscribe(topic)

        self._journal = Journal(recorded_as, restart) if recorded_as else None
        self._outbox, self._noted = Outbox(folder), itertools.count()

    def publish(self, topic: str, message: Message, now: float) -> bytes:
        socket, counter = self._publishers[topic]
        now = self._on_host(now)
        frame = Frame(topic, self._restart, next(counter), now, tuple(self._inputs), message)
        socket.send(data := encode(frame))
        self._inputs.clear()
        if self._journal:
            self._journal.gave(frame[:3], data)
        return data

    def announce(self, topic: str, state: Message, now: float, every: float = math.inf) -> None:
        """Publishes a state at once if it has changed. Call it often, and never alter `state`.

        It repeats the very same frame for each new listener, and `every` so many seconds for those
        that it cannot see. One that has had the frame neither decodes nor records it again.
        """
        has_newcomer = self._has_newcomer(topic)
        last, data, sent = self._announced.get(topic, (None, b"", now))
        if state is not last and state != last:
            self._announced[topic] = state, self.publish(topic, state, now), now
        elif has_newcomer or now - sent >= every:
            self.forward(topic, data)
            self._announced[topic] = state, data, now

    def is_heard(self, topic: str) -> bool:
        """Whether anyone listens to one of the topics that are made `ON_DEMAND`."""
        if topic in self._publishers:
            self._has_newcomer(topic)
        return topic in self._heard

    def forward(self, topic: str, data: bytes) -> None:
        """Publishes a frame that was made elsewhere."""
        self._publishers[topic][0].send(data)

    def note(self, topic: str, message: Message, now: float) -> None:
        """Records an input that came by no socket."""
        if self._journal:
            frame = Frame(topic, self._restart, next(self._noted), now, (), message)
            self._record((*frame[:4], 0.0), encode(frame), self._journal)

    def end_step(self) -> None:
        """Tells the journal's keeper, if there is one, what has come and gone. It never waits."""
        if self._journal:
            self._outbox.send(self._journal.end_step(time.monotonic()))

    def subscribe(self, topic: str) -> None:
        prepare(layout_of(TOPICS[topic]))
        socket = self._context.socket(zmq.SUB)
        # ZeroMQ can lose a frame as it conflates, and a state is not sent again.
        socket.conflate = self._newest_only and topic not in STATES
        socket.reconnect_ivl = 20
        socket.subscribe(b"")
        socket.connect(f"ipc://{self._folder / topic}")
        self._offsets[topic] = deque(maxlen=COMPARED_FRAMES)
        self.watch(socket, topic)

    def unsubscribe(self, topic: str) -> None:
        descriptor = self._descriptor_of(topic)
        self._poll_for(topic).unregister(descriptor)
        self._sockets.pop(descriptor)[1].close(linger=0)

    def watch(self, socket: Socket, name: str) -> None:
        """Has `receive_bytes` wait on another socket too, and closes that with the rest."""
        self._sockets[socket.fileno()] = name, socket
        self._poll_for(name).register(socket.fileno(), select.POLLIN)
        self._early += self._drain(socket.fileno())

    def receive(self, timeout: float, only: str | None = None) -> list[tuple[Frame, float]]:
        """Waits up to `timeout` seconds for frames, and gives each with its time of receipt.

        If `only` one topic is wanted, the frames of the others are left waiting.
        """
        frames, journal = [], self._journal
        if journal and journal.is_complete:
            self.end_step()
        for topic, data in self.receive_bytes(timeout, only):
            now = time.monotonic()
            if data != self._last_heard.get(topic) and (frame := self.check(data, (topic,))):
                self._last_heard[topic] = data
                late = self._allow_for_lateness(frame, now)
                now = self.clock() if self.clock else now
                self._inputs.append(given := (topic, frame.restart, frame.seq, now, late))
                if journal:
                    self._record(given, data, journal)
                frames.append((frame, now))
        return frames

    def receive_bytes(self, timeout: float, only: str | None = None) -> list[tuple[str, bytes]]:
        """Those heard in passing come first, since they have waited the longest."""
        awaited, deadline = self._awaited, time.monotonic() + timeout
        if only:
            (awaited := select.poll()).register(self._descriptor_of(only), select.POLLIN)
        frames = self._take_early(only) if self._early else []
        while not frames and (ready := awaited.poll(1000 * timeout if timeout > 0 else 0)):
            for descriptor, _ in ready:
                frames += self._drain(descriptor)
            timeout = deadline - time.monotonic()
        if self._in_passing and not only:
            for descriptor, _ in self._passing.poll(0):
                frames[:0] = self._drain(descriptor)
        return frames

    def check(self, data: bytes, topics: Collection[str]) -> Frame | None:
        """The frame in `data`. A bad one is counted, and the first is reported."""
        try:
            return decode(data, topics)
        except InputError as error:
            self.dropped += 1
            if self.dropped == 1:
                warn(f"dropping a {error}")
            return None

    def close(self) -> None:
        self.end_step()
        self._outbox.close()
        for _, socket in self._sockets.values():
            socket.close(linger=0)
        for topic, (socket, _) in self._publishers.items():
            socket.close(linger=0)
            (self._folder / topic).unlink(missing_ok=True)

    def _bind(self, topic: str) -> Socket:
        """To its listeners, an XPUB socket is a PUB socket. But it tells who comes and goes."""
        socket = self._context.socket(zmq.XPUB if topic in STATES + ON_DEMAND else zmq.PUB)
        if topic in STATES:
            socket.xpub_verbose = True
        else:
            socket.sndhwm = 16
        socket.bind(f"ipc://{self._folder / topic}")
        return socket

    def _has_newcomer(self, topic: str) -> bool:
        socket, has_newcomer = self._publishers[topic][0], False
        while zmq.zmq_poll([(socket, _POLLIN)], 0):
            # It says 1 for a listener that has come, and 0 once the last has gone.
            if socket.recv()[:1] == b"\1":
                has_newcomer = True
                self._heard.add(topic)
            else:
                self._heard.discard(topic)
        return has_newcomer

    def _record(self, given: Input, data: bytes, journal: Journal) -> None:
        if journal.is_complete:
            self.end_step()
        journal.took(given, data, self._on_host(given[3]))

    def _drain(self, descriptor: int) -> list[tuple[str, bytes]]:
        """A socket signals again only once it has been found empty."""
        (topic, socket), frames = self._sockets[descriptor], []
        while zmq.zmq_poll([(socket, _POLLIN)], 0):
            frames.append((topic, socket.recv()))
        return frames[-1:] if self._newest_only and topic in TOPICS else frames

    def _take_early(self, only: str | None) -> list[tuple[str, bytes]]:
        early = self._early
        self._early = [each for each in early if only not in (None, each[0])]
        return [each for each in early if only in (None, each[0])]

    def _descriptor_of(self, topic: str) -> int:
        return next(each for each, (name, _) in self._sockets.items() if name == topic)

    def _poll_for(self, topic: str) -> "select.poll":
        return self._passing if topic in self._in_passing else self._awaited

    def _on_host(self, now: float) -> float:
        return time.monotonic() if self.clock else now

    def _allow_for_lateness(self, frame: Frame, now: float) -> float:
        """The two clocks need only run at the same rate."""
        offsets = self._offsets[frame.topic]
        offsets.append(now - frame.time)
        late = offsets[-1] - min(offsets)
        allow_for(late, frame.message)
        return late
