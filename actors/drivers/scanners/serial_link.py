"""Requests to an RPLIDAR, through rplidar-roboticia, mended so that none of them can hang."""

import contextlib
import errno
import fcntl
import os
import select
import termios
from collections.abc import Iterator
from typing import Any

import rplidar

from sidestep.common.errors import DeviceError
from sidestep.settings.sections import Lidar, Model

BAUD_RATES: dict[Model, int] = {
    "A1": 115_200,
    "A2M8": 115_200,
    "A2M7": 256_000,
    "A2M12": 256_000,
    "A3": 256_000,
    "C1": 460_800,
    "S1": 256_000,
    "S2": 1_000_000,
}
REPLY_DEADLINE = 0.4


class NoAnswerError(DeviceError):
    """The port is open, but nothing on it talks like an RPLIDAR."""


def baud_rate(lidar: Lidar) -> int:
    return lidar.baud or BAUD_RATES[lidar.model]


class _Library(rplidar.RPLidar):  # type: ignore[misc]
    def _read_response(self, dsize: int) -> bytes:
        # The library's own waits for ever.
        reply: bytes = self._serial.read(dsize)
        if len(reply) < dsize:
            raise rplidar.RPLidarException("the reply was cut off")
        return reply

    def reset(self) -> None:
        # The library's own sleeps for two seconds. Whoever connects next clears the banner away.
        self._send_cmd(rplidar.RESET_BYTE)
        raise DeviceError(
            "the scanner has stopped to protect itself, and is being reset: if that goes on, "
            "check that its head turns freely and that it gets a steady 5 V"
        )


class SerialLink:
    def __init__(self, port: str, baud: int) -> None:
        self._port, self._baud = port, baud
        with contextlib.ExitStack() as undo, self._explained():
            # Taken first: opening the port would disturb a program that is already reading it.
            self._lock = os.open(port, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            undo.callback(os.close, self._lock)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            termios.tcgetattr(self._lock)
            self._library = _Library(port, baud, timeout=REPLY_DEADLINE)
            self._serial = self._library._serial
            undo.callback(self._serial.close)
            self._serial.write_timeout = REPLY_DEADLINE
            self._library.stop()  # An earlier program may have left it streaming.
            self._close = undo.pop_all().close

    def identify(self) -> tuple[dict[str, Any], str]:
        """The library's device information, and `Good`, `Warning` or `Error`."""
        with self._explained():
            status, _ = self._library.get_health()
            return dict(self._library.get_info()), status

    def start(self) -> None:
        """Starts the motor and a standard scan. Nodes come once the head turns steadily."""
        with self._explained():
            self._switch_motor(on=True)
            self._library.start("normal")

    def reset(self) -> None:
        """Waits for the scanner to start again."""
        with self._explained():
            rplidar.RPLidar.reset(self._library)

    def read(self, timeout: float) -> bytes:
        """Whatever has come, as soon as there is any."""
        with self._explained():
            if not select.select([self._serial], [], [], max(0.0, timeout))[0]:
                return b""
            if not (data := os.read(self._serial.fileno(), 65_536)):
                raise OSError(errno.EIO, "it has gone")
            return data

    def discard(self) -> None:
        with self._explained():
            self._serial.reset_input_buffer()

    def close(self) -> None:
        with contextlib.suppress(DeviceError), self._explained():
            self._library.stop()
            self._switch_motor(on=False)
        with contextlib.suppress(OSError):
            self._close()

    def _switch_motor(self, *, on: bool) -> None:
        try:
            self._serial.dtr = not on  # An A1's USB adapter.
        except OSError as error:
            if error.errno not in (errno.ENOTTY, errno.EINVAL):  # Not every port has that line.
                raise
        self._library._set_pwm(rplidar.DEFAULT_MOTOR_PWM if on else 0)  # The others' adapters.

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        port = self._port
        try:
            yield
        except FileNotFoundError:
            raise DeviceError(
                f"there is no {port}: plug the scanner in, or set lidar.port"
            ) from None
        except PermissionError:
            raise DeviceError(
                f"this user may not open {port}: "
                "run `sudo usermod -aG dialout $USER`, and log in again"
            ) from None
        except BlockingIOError:
            raise DeviceError(f"another program is using {port}: end it first") from None
        except (OSError, termios.error) as error:
            if error.args[0] in (errno.ENOTTY, errno.EISDIR):
                raise DeviceError(f"{port} is not a serial port: set lidar.port") from None
            raise DeviceError(f"{port} has failed ({error.args[-1]}): check the cable") from None
        # Bytes that come unasked make the library return a sentence where a tuple is due.
        except (rplidar.RPLidarException, ValueError, KeyError):
            raise NoAnswerError(
                f"no RPLIDAR answers on {port} at {self._baud} baud: check its cable and its "
                "power, and that lidar.model is right, since that sets the baud rate"
            ) from None
