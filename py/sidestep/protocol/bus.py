"""One process's sockets. Each topic has one publisher, at a socket file of that name."""

import contextlib
import itertools
import math
import select
import socket
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.common.schema import prepare
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.journal import MOST_INPUTS, Journal
from sidestep.protocol.messages import Message
from sidestep.protocol.post import Outbox
from sidestep.protocol.sockets import CHUNK, RETRY, Publisher, Subscriber
from sidestep.protocol.wire import TOPICS, Frame, Input, allow_for, decode, encode

# A frame is late by as much as it took longer than the quickest of this many before it.
COMPARED_FRAMES = 32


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
        self._publishers = {topic: Publisher(folder / topic) for topic in publishes}
        self._counters = {topic: itertools.count() for topic in self._publishers}
        self._announced: dict[str, tuple[Message, bytes, float]] = {}

        self._in_passing = in_passing
        self._lines: dict[int, tuple[str, Subscriber]] = {}
        """The topics that are being heard, by the descriptor to wait on."""
        self._absent: dict[str, Subscriber] = {}
        """Those whose publisher has yet to be found."""
        self._awaited, self._passing = select.poll(), select.poll()
        self._doors = {publisher.fileno(): publisher for publisher in self._publishers.values()}
        """The publishers, by the descriptor that shows when a subscriber has come."""
        self._bell, self._bell_push = socket.socketpair()
        self._bell_push.setblocking(False)
        for descriptor in self._bell.fileno(), *self._doors:
            self.wake_for(descriptor)
        self._offsets: dict[str, deque[float]] = {}
        self._last_heard: dict[str, bytes] = {}
        for topic in hears:
            self.subscribe(topic)

        self._journal = Journal(recorded_as, restart) if recorded_as else None
        self._outbox, self._noted = Outbox(folder), itertools.count()

    def publish(self, topic: str, message: Message, now: float) -> bytes:
        seq, now = next(self._counters[topic]), self._on_host(now)
        frame = Frame(topic, self._restart, seq, now, tuple(self._inputs), message)
        self._publishers[topic].send(data := encode(frame))
        self._inputs.clear()
        if self._journal:
            self._journal.gave(frame[:3], data)
        return data

    def announce(self, topic: str, state: Message, now: float, every: float = math.inf) -> None:
        """Publishes a state at once if it has changed. Call it often, and never alter `state`.

        It repeats the very same frame for each new listener, and `every` so many seconds for those
        that it cannot see. One that has had the frame neither decodes nor records it again.
        """
        has_newcomer = self._publishers[topic].has_newcomer()
        last, data, sent = self._announced.get(topic, (None, b"", now))
        if state is not last and state != last:
            self._announced[topic] = state, self.publish(topic, state, now), now
        elif has_newcomer or now - sent >= every:
            self.forward(topic, data)
            self._announced[topic] = state, data, now

    def is_heard(self, topic: str) -> bool:
        return topic in self._publishers and self._publishers[topic].is_heard()

    def forward(self, topic: str, data: bytes) -> None:
        """Publishes a frame that was made elsewhere."""
        self._publishers[topic].send(data)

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
        self._offsets[topic] = deque(maxlen=COMPARED_FRAMES)
        self._absent[topic] = Subscriber(self._folder / topic)
        self._connect(topic)

    def unsubscribe(self, topic: str) -> None:
        for descriptor in self._descriptors_of(topic):
            self._hang_up(descriptor)
        del self._absent[topic]

    def wake(self) -> None:
        """Ends the present wait, or else the next. Any thread may call it."""
        with contextlib.suppress(BlockingIOError):
            self._bell_push.send(b"!")

    def wake_for(self, descriptor: int) -> None:
        """Has every wait end once that can be read."""
        self._awaited.register(descriptor, select.POLLIN)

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
        """Those heard in passing come first, since they have waited the longest.

        The others come in the order in which their topics were subscribed to.
        """
        frames: list[tuple[str, bytes]] = []
        deadline, is_woken = time.monotonic() + timeout, False
        while True:
            wait = min(timeout, self._catch_up())
            awaited = self._poll_of_only(only) if only else self._awaited
            for descriptor, events in awaited.poll(1000 * wait if wait > 0 else 0):
                if descriptor in self._lines:
                    frames += self._drain(descriptor, events)
                elif descriptor in self._doors:
                    self._doors[descriptor].attend()
                else:
                    is_woken = True
                    if descriptor == self._bell.fileno():
                        self._bell.recv(CHUNK)
            if frames or is_woken or (timeout := deadline - time.monotonic()) <= 0:
                break
        if len(frames) > 1:
            order = [*self._offsets]
            frames.sort(key=lambda frame: order.index(frame[0]))
        if self._in_passing and not only:
            for descriptor, events in self._passing.poll(0):
                frames[:0] = self._drain(descriptor, events)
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
        for descriptor in [*self._lines]:
            self._hang_up(descriptor)
        for publisher in self._publishers.values():
            publisher.close()
        self._bell.close()
        self._bell_push.close()

    def _record(self, given: Input, data: bytes, journal: Journal) -> None:
        if journal.is_complete:
            self.end_step()
        journal.took(given, data, self._on_host(given[3]))

    def _catch_up(self) -> float:
        """Connects and sends what it could not before. Gives the seconds until the next try."""
        wait = math.inf
        for topic, subscriber in [*self._absent.items()]:
            if (now := time.monotonic()) < subscriber.due or not self._connect(topic):
                wait = min(wait, subscriber.due - now)
        for publisher in self._publishers.values():
            if publisher.is_busy():
                publisher.attend()
                wait = min(wait, RETRY)
        return wait

    def _connect(self, topic: str) -> bool:
        if (descriptor := self._absent[topic].connect()) is None:
            return False
        self._lines[descriptor] = topic, self._absent.pop(topic)
        self._poll_with(topic).register(descriptor, select.POLLIN)
        return True

    def _drain(self, descriptor: int, events: int) -> list[tuple[str, bytes]]:
        """What a publisher said before it hung up may be of any age, so it is not read."""
        topic, subscriber = self._lines[descriptor]
        if events & select.POLLHUP or (frames := subscriber.receive()) is None:
            self._hang_up(descriptor)
            return []
        return [(topic, data) for data in (frames[-1:] if self._newest_only else frames)]

    def _hang_up(self, descriptor: int) -> None:
        topic, subscriber = self._lines.pop(descriptor)
        self._poll_with(topic).unregister(descriptor)
        subscriber.close()
        self._absent[topic] = Subscriber(self._folder / topic)

    def _descriptors_of(self, topic: str) -> list[int]:
        return [descriptor for descriptor, (name, _) in self._lines.items() if name == topic]

    def _poll_with(self, topic: str) -> "select.poll":
        return self._passing if topic in self._in_passing else self._awaited

    def _poll_of_only(self, topic: str) -> "select.poll":
        poll = select.poll()
        for descriptor in self._descriptors_of(topic):
            poll.register(descriptor, select.POLLIN)
        return poll

    def _on_host(self, now: float) -> float:
        return time.monotonic() if self.clock else now

    def _allow_for_lateness(self, frame: Frame, now: float) -> float:
        """The two clocks need only run at the same rate."""
        offsets = self._offsets[frame.topic]
        offsets.append(now - frame.time)
        late = offsets[-1] - min(offsets)
        allow_for(late, frame.message)
        return late
