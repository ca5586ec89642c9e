"""The pigpio client, changed so that no call can hang, or spin when the daemon has died."""

import contextlib
import os
import socket
from collections.abc import Iterator
from typing import Any

import pigpio

from sidestep.common.errors import DeviceError
from sidestep.settings.hardware import Motor

DEADLINE = 0.3
LOCAL = "localhost", "127.0.0.1", "::1"


def _host(motor: Motor) -> str:
    return motor.daemon_address[0] or os.environ.get("PIGPIO_ADDR") or "localhost"


def is_local(motor: Motor) -> bool:
    """Whether the daemon's pins are this host's."""
    return _host(motor) in LOCAL


def _connect(host: str, port: int, deadline: float) -> socket.socket:
    try:
        return socket.create_connection((host, port), deadline)
    except ConnectionRefusedError as refusal:
        # `pigpiod -l` listens on ::1 alone, unless the host has no IPv6.
        if host in LOCAL:
            with contextlib.suppress(OSError):
                return socket.create_connection(("::1", port), deadline)
        raise refusal from None


class _WholeReplies(socket.socket):
    def recv(self, size: int, flags: int = 0) -> bytes:
        data = b""
        while len(data) < size:
            if not (more := super().recv(size - len(data), flags)):
                raise ConnectionResetError("it closed the connection")
            data += more
        return data


class _Client(pigpio.pi):  # type: ignore[misc]
    def __init__(self, address: tuple[str, int], deadline: float) -> None:
        # The library's own has no time-out, and starts a thread for callbacks, which we do not use.
        connection = _WholeReplies(fileno=_connect(*address, deadline).detach())
        connection.settimeout(deadline)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.sl, self._notify = pigpio._socklock(), None
        self.sl.s = connection


class Daemon:
    def __init__(self, motor: Motor, deadline: float = DEADLINE) -> None:
        port = motor.daemon_address[1] or os.environ.get("PIGPIO_PORT", "8888")
        if not (port.isdecimal() and 0 < int(port) < 65536):
            raise DeviceError(f"PIGPIO_PORT is {port!r}, which is no port: unset it")
        self._address = _host(motor), int(port)
        self.name = "the pigpio daemon at {}:{}".format(*self._address)
        self._deadline = deadline
        self._client: _Client | None = None

    @contextlib.contextmanager
    def session(self) -> Iterator[Any]:
        """Gives a connected `pigpio.pi`, and turns its failures into `DeviceError`."""
        # A call that is cut short leaves a reply behind, which the next would take for its own.
        with contextlib.ExitStack() as undo:
            undo.callback(self.close)
            try:
                self._client = self._client or _Client(self._address, self._deadline)
                yield self._client
            except (OSError, UnicodeError) as error:
                raise DeviceError(
                    f"{self.name} does not answer ({error.args[-1]}): "
                    "start it with `sudo systemctl enable --now pigpiod`"
                ) from None
            except pigpio.error as error:
                raise DeviceError(
                    f"{self.name} refuses ({error.value}): check the pins, or restart it"
                ) from None
            undo.pop_all()

    def close(self) -> None:
        if self._client:
            self._client.stop()
            self._client = None
