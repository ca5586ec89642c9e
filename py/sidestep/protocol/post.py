"""Carries each process's journal to whoever keeps it, over a plain socket in the run's folder.

The kernel holds the bytes until they are asked for. So a step wakes no thread of its sender's, and
no reader that is not waiting for one.
"""

import contextlib
import select
import socket
import time
from collections import deque
from pathlib import Path

import msgpack

from sidestep.protocol.journal import Entry, Step
from sidestep.protocol.sockets import CHUNK, IN_THE_KERNEL

NAME = "journal"
# So many steps may wait for their reader before more are dropped.
WAITING_STEPS = 1000
# A process that ends waits at most this many seconds for its steps to be taken.
LAST_WORDS = 0.5


class Outbox:
    """It holds what is sent before the reader is there, or while the reader is held up."""

    def __init__(self, folder: Path) -> None:
        self._path, self._pack = str(folder / NAME), msgpack.Packer(default=vars).pack
        self._socket: socket.socket | None = None
        self._unsent: deque[bytes] = deque()

    def send(self, entry: Entry | None) -> None:
        """It never waits. Without an entry, it only tries those that are left again."""
        if entry and len(self._unsent) < WAITING_STEPS:
            self._unsent.append(self._pack(entry))
        while self._unsent and (line := self._socket or self._connect()):
            data = self._unsent.popleft()  # First, or a signal could have it sent twice.
            try:
                sent = line.send(data)
            except BlockingIOError:
                sent = 0
            except OSError:  # The reader has ended.
                continue
            if sent < len(data):
                self._unsent.appendleft(data[sent:])
                return

    def close(self) -> None:
        deadline = time.monotonic() + LAST_WORDS
        while self._unsent and time.monotonic() < deadline:
            time.sleep(0.002)
            self.send(None)
        if self._socket:
            self._socket.close()

    def _connect(self) -> socket.socket | None:
        line = socket.socket(socket.AF_UNIX)
        line.setblocking(False)
        line.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, IN_THE_KERNEL)
        if line.connect_ex(self._path):
            line.close()
        else:
            self._socket = line
        return self._socket


class Inbox:
    def __init__(self, folder: Path) -> None:
        self._path, self._listener = folder / NAME, socket.socket(socket.AF_UNIX)
        self._listener.bind(str(self._path))
        self._listener.listen()
        self._poll = select.poll()
        self._poll.register(self._listener, select.POLLIN)
        self._lines: dict[int, tuple[socket.socket, msgpack.Unpacker]] = {}

    def receive(self, timeout: float) -> list[Entry]:
        """Waits up to `timeout` seconds for a step, and gives all that have come, oldest first."""
        entries: list[Entry] = []
        while ready := self._poll.poll(0 if entries else 1000 * timeout):
            for descriptor, _ in ready:
                if descriptor in self._lines:
                    entries += self._read(descriptor)
                else:
                    self._accept()
        return sorted(entries, key=lambda entry: entry[0].time)

    def close(self) -> None:
        for line, _ in self._lines.values():
            line.close()
        self._listener.close()
        self._path.unlink(missing_ok=True)

    def _accept(self) -> None:
        with contextlib.suppress(ConnectionError):
            line, _ = self._listener.accept()
            self._lines[line.fileno()] = line, msgpack.Unpacker(read_size=CHUNK, use_list=False)
            self._poll.register(line, select.POLLIN)

    def _read(self, descriptor: int) -> list[Entry]:
        """A step that was cut off by its sender's death goes with the line."""
        line, unpacker = self._lines[descriptor]
        if not (data := line.recv(CHUNK)):
            self._poll.unregister(line)
            self._lines.pop(descriptor)[0].close()
        unpacker.feed(data)
        return [(Step(**step), frames) for step, frames in unpacker]
