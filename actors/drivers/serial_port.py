"""A serial port that one program holds at a time, whose failures are put in plain words."""

import contextlib
import errno
import fcntl
import os
import select
import termios
import time
from collections.abc import Iterator
from pathlib import Path

import serial

from sidestep.common.errors import DeviceError

DEADLINE = 0.4
DEVICES = Path("/dev")


class SerialPort:
    """`section` is `lidar` or `motor`, whose `port` setting this is."""

    def __init__(self, path: str, baud: int, section: str) -> None:
        self.path, self.baud, self._section = path, baud, section
        with contextlib.ExitStack() as undo, self.explained():
            # Taken first: setting the port up would disturb a program that is already reading it.
            lock = os.open(path, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
            undo.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            termios.tcgetattr(lock)
            self.serial = serial.Serial(path, baud, timeout=DEADLINE, write_timeout=DEADLINE)
            undo.callback(self.serial.close)
            self._close = undo.pop_all().close

    def read(self, timeout: float) -> bytes:
        """Whatever has come, as soon as there is any."""
        with self.explained():
            if not select.select([self.serial], [], [], max(0.0, timeout))[0]:
                return b""
            if not (data := os.read(self.serial.fileno(), 65_536)):
                raise OSError(errno.EIO, "it has gone")
            return data

    def listen(self, seconds: float, until: bytes | None = None) -> bytes:
        """All that comes in that time, or up to the read that completes `until`."""
        data, deadline = b"", time.monotonic() + seconds
        while not (until and until in data):
            # The last read is made after the deadline, in case this process was held up till then.
            left = deadline - time.monotonic()
            data += self.read(left)
            if left <= 0:
                break
        return data

    def write(self, data: bytes) -> None:
        with self.explained():
            self.serial.write(data)

    def discard(self) -> None:
        with self.explained():
            self.serial.reset_input_buffer()

    def set_baud(self, baud: int) -> None:
        with self.explained():
            self.serial.baudrate = self.baud = baud
        self.discard()

    def set_dtr(self, on: bool) -> None:
        """On a scanner's USB adapter, this line switches the motor."""
        self._set_line("dtr", on)

    def set_rts(self, on: bool) -> None:
        self._set_line("rts", on)

    def _set_line(self, name: str, on: bool) -> None:
        with self.explained():
            try:
                setattr(self.serial, name, on)
            except OSError as error:
                if error.errno not in (errno.ENOTTY, errno.EINVAL):  # Not every port has that line.
                    raise

    def keep_dtr_after_closing(self) -> None:
        """Leaves DTR up. Otherwise the next open would raise it, which resets an Arduino."""
        with self.explained():
            flags = termios.tcgetattr(self.serial)
            flags[2] &= ~termios.HUPCL
            termios.tcsetattr(self.serial, termios.TCSANOW, flags)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._close()

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        path, setting = self.path, f"{self._section}.port"
        try:
            yield
        except FileNotFoundError:
            device = "scanner" if self._section == "lidar" else "base"
            others = f" (this host has {', '.join(found)})" if (found := ports()) else ""
            raise DeviceError(
                f"there is no {path}: plug the {device} in, or set {setting}{others}"
            ) from None
        except PermissionError:
            raise DeviceError(
                f"this user may not open {path}: "
                "run `sudo usermod -aG dialout $USER`, and log in again"
            ) from None
        except BlockingIOError:
            raise DeviceError(
                f"another program is using {path}: end it first, "
                "and check that lidar.port and motor.port differ"
            ) from None
        except (OSError, termios.error) as error:
            if error.args[0] in (errno.ENOTTY, errno.EISDIR):
                raise DeviceError(f"{path} is not a serial port: set {setting}") from None
            raise DeviceError(f"{path} has failed ({error.args[-1]}): check the cable") from None


def ports() -> list[str]:
    """This host's USB and GPIO serial ports. None is opened."""
    patterns = "ttyUSB*", "ttyACM*", "serial[0-9]"
    found = [path for pattern in patterns for path in DEVICES.glob(pattern)]
    # A Pi 5's pins are ttyAMA0, and its serial0 is the debug socket.
    found += set(DEVICES.glob("ttyAMA0")) - {path.resolve() for path in found}
    return sorted(map(str, found))
