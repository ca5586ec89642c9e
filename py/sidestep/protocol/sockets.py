"""ZeroMQ's PUB and SUB sockets, for one host. To a ZeroMQ program, they are just that.

ZeroMQ's own library would pass each frame through a thread at either end, and cost each process
over a MiB. So these speak its protocol, ZMTP 3.0, over plain Unix sockets. Neither ever waits.
"""

import contextlib
import errno
import os
import select
import socket
import threading
import time
import weakref
from pathlib import Path

# The bytes that the kernel is asked to hold for each reader, and that are read at a time.
IN_THE_KERNEL, CHUNK = 400_000, 65_536
# A message is large if it takes over this share of what the kernel holds.
LARGE = 0.25
# A publisher that begins a longer message is hung up on.
LONGEST = 16_000_000
# The seconds between two tries to connect. They grow with the wait, since it may be for good.
RETRY, SLOWEST_RETRY = 0.02, 0.25

# Each side begins with this: version 3.0, and no encryption.
_GREETING = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")
# After it, each part has a byte of these flags, its length in one byte or eight, and its data.
_IS_LONG, _IS_COMMAND = 2, 4


def _part(data: bytes, flags: int = 0) -> bytes:
    return (flags | _IS_LONG).to_bytes() + len(data).to_bytes(8) + data


def _opening(kind: bytes) -> bytes:
    ready = b"\x05READY\x0bSocket-Type" + len(kind).to_bytes(4) + kind
    return _GREETING + _part(ready, _IS_COMMAND)


_AS_PUBLISHER, _AS_SUBSCRIBER, _TO_EVERYTHING = _opening(b"PUB"), _opening(b"SUB"), _part(b"\x01")
_SOCKETS: weakref.WeakSet[socket.socket] = weakref.WeakSet()


def _own(line: socket.socket) -> socket.socket:
    """It will never wait, and no fork will keep it open."""
    line.setblocking(False)
    _SOCKETS.add(line)
    return line


def _close_inherited() -> None:
    """A plug-in's worker may outlive its actor. Subscribers would then never seek the successor."""
    for line in _SOCKETS:
        line.close()


os.register_at_fork(after_in_child=_close_inherited)


class Publisher:
    """Any thread may use it. Each subscriber gets every message, whatever prefix it asks for.

    It hangs up on one that has left no room for the last message by the time of the next. So no
    message waits here while it grows old. Only a large one, such as a map, is given all the time
    that it takes, and is then followed by the newest of those that came meanwhile.
    """

    def __init__(self, path: Path) -> None:
        self._lines: dict[int, socket.socket] = {}
        self._strangers: dict[int, int] = {}
        """The bytes heard on each line that is still opening. It may be sent no message yet."""
        self._unsent: dict[int, bytes] = {}
        """The end of the last message, for each line that had no room for it."""
        self._next: dict[int, bytes] = {}
        """What is to follow, if anything, on each of those where that message is a large one."""
        self._path, self._lock, self._has_newcomer = path, threading.Lock(), False
        path.unlink(missing_ok=True)  # A process that was killed has left it behind.
        self._listener = _own(socket.socket(socket.AF_UNIX))
        self._listener.bind(str(path))
        self._listener.listen()
        self._poll = select.poll()
        self._poll.register(self._listener, select.POLLIN)

    def fileno(self) -> int:
        """It can be read when a subscriber knocks. Then `attend` is to be called."""
        return self._listener.fileno()

    def send(self, message: bytes) -> None:
        with self._lock:
            self._attend()
            part = _part(message)
            for descriptor in [*self._lines]:
                if descriptor in self._next:
                    self._next[descriptor] = part
                elif descriptor in self._unsent:
                    self._hang_up(descriptor)
                elif descriptor not in self._strangers:
                    self._begin(descriptor, part)

    def attend(self) -> None:
        """Lets subscribers come and go, and sends what is left."""
        with self._lock:
            self._attend()

    def is_busy(self) -> bool:
        """Whether `attend` is soon to be called again."""
        return bool(self._unsent or self._strangers)

    def is_heard(self) -> bool:
        self.attend()
        return len(self._lines) > len(self._strangers)

    def has_newcomer(self) -> bool:
        """Whether a subscriber has come since the last call."""
        with self._lock:
            self._attend()
            has_newcomer, self._has_newcomer = self._has_newcomer, False
        return has_newcomer

    def close(self) -> None:
        with self._lock:
            self._poll = select.poll()
            self._unsent, self._next, self._strangers = {}, {}, {}
            while self._lines:
                self._lines.popitem()[1].close()
            self._listener.close()
            self._path.unlink(missing_ok=True)

    def _attend(self) -> None:
        while events := self._poll.poll(0):
            for descriptor, _ in events:
                if descriptor in self._lines:
                    self._hear(descriptor)
                else:
                    self._accept()
        for descriptor in [*self._unsent]:
            self._write(descriptor, self._unsent.pop(descriptor))
            if descriptor not in self._unsent and (part := self._next.pop(descriptor, None)):
                self._begin(descriptor, part)

    def _accept(self) -> None:
        try:
            line = _own(self._listener.accept()[0])
            line.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, IN_THE_KERNEL)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.ECONNABORTED, errno.EINVAL):
                return  # It has gone again.
            raise
        self._lines[line.fileno()], self._strangers[line.fileno()] = line, 0
        self._poll.register(line, select.POLLIN)
        self._write(line.fileno(), _AS_PUBLISHER)

    def _hear(self, descriptor: int) -> None:
        try:
            heard = len(self._lines[descriptor].recv(CHUNK))
        except OSError:
            heard = 0
        if not heard:
            self._hang_up(descriptor)
        elif descriptor in self._strangers:
            self._strangers[descriptor] += heard
            if self._strangers[descriptor] > len(_GREETING):  # What follows that is its READY.
                del self._strangers[descriptor]
                self._has_newcomer = True

    def _begin(self, descriptor: int, part: bytes) -> None:
        self._write(descriptor, part)
        if descriptor in self._unsent:
            # The kernel may have granted less than it was asked for.
            room = self._lines[descriptor].getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF)
            if len(part) > LARGE * room:
                self._next[descriptor] = b""

    def _write(self, descriptor: int, data: bytes) -> None:
        try:
            if (sent := self._lines[descriptor].send(data)) < len(data):
                self._unsent[descriptor] = data[sent:]
        except BlockingIOError:
            self._unsent[descriptor] = data
        except OSError:
            self._hang_up(descriptor)

    def _hang_up(self, descriptor: int) -> None:
        self._poll.unregister(descriptor)
        for table in self._unsent, self._next, self._strangers:
            table.pop(descriptor, None)
        self._lines.pop(descriptor).close()


class Subscriber:
    """One connection to a publisher, which may be yet to come."""

    def __init__(self, path: Path) -> None:
        self._began = time.monotonic()
        self.due = self._began + RETRY
        """When it is worth trying to `connect` again."""
        self._path, self._unread, self._is_greeted = str(path), b"", False
        self._line: socket.socket | None = None

    def connect(self) -> int | None:
        """Gives the descriptor to wait on, if the publisher is there."""
        line, now = _own(socket.socket(socket.AF_UNIX)), time.monotonic()
        try:
            line.connect(self._path)
            line.send(_AS_SUBSCRIBER)
        except OSError:
            line.close()
            self.due = now + min(SLOWEST_RETRY, RETRY * max(1.0, now - self._began))
            return None
        self._line = line
        return line.fileno()

    def receive(self) -> list[bytes] | None:
        """Every whole message that has come, or `None` if the connection is over."""
        assert self._line
        data = self._unread
        try:
            while len(chunk := self._line.recv(CHUNK)) == CHUNK:
                data += chunk
        except BlockingIOError:
            return self._split(data)
        except OSError:
            return None
        return self._split(data + chunk) if chunk else None

    def close(self) -> None:
        if self._line:
            self._line.close()

    def _split(self, data: bytes) -> list[bytes] | None:
        assert self._line
        messages, at = [], 0
        if not self._is_greeted:
            if len(data) < len(_GREETING):
                self._unread = data
                return []
            self._is_greeted, at = True, len(_GREETING)
        while at < len(data):
            start = at + (9 if data[at] & _IS_LONG else 2)
            if (length := int.from_bytes(data[at + 1 : start])) > LONGEST:
                return None
            if start + length > len(data):
                break
            if not data[at] & _IS_COMMAND:
                messages.append(data[start : start + length])
            elif data.startswith(b"\x05READY", start):  # ZeroMQ would refuse this any sooner.
                with contextlib.suppress(OSError):
                    self._line.send(_TO_EVERYTHING)
            at = start + length
        self._unread = data[at:]
        return messages
