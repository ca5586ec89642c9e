"""A serial port that one program holds at a time, whose failures are put in plain words."""

import contextlib
import errno
import fcntl
import os
import select
import termios
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import ClassVar

import serial

from sidestep.common.errors import DeviceError

DEADLINE = 0.4
# A program that only sends a stop has closed the port again within this many seconds.
PASSING = 0.05
DEVICES = Path("/dev")


class SerialPort:
    """`section` is `lidar` or `motor`, whose `port` setting this is."""

    listeners: ClassVar[list[Callable[["SerialPort", bytes], None]]] = []
    """Each is shown what any port reads."""

    def __init__(self, path: str, baud: int, section: str) -> None:
        self.path, self.baud, self._section = path, baud, section
        with contextlib.ExitStack() as undo, self.explained():
            _require_no_rival(path)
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
                termios.tcgetattr(self.serial)  # This fails if the device has gone.
                raise BlockingIOError  # So another reader has taken the bytes.
            for listener in self.listeners:
                listener(self, data)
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

    def keep_dtr_after_closing(self) -> bool:
        """Leaves DTR up, since its rise resets an Arduino. Tells whether it has just risen."""
        with self.explained():
            flags = termios.tcgetattr(self.serial)
            was_dropped, flags[2] = flags[2] & termios.HUPCL, flags[2] & ~termios.HUPCL
            termios.tcsetattr(self.serial, termios.TCSANOW, flags)
        return bool(was_dropped)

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
            _require_no_rival(path)
            raise DeviceError(
                f"another program is using {path}: end it first (`sudo fuser -v` with that port "
                "names it), "
                "and check that lidar.port and motor.port differ"
            ) from None
        except (OSError, termios.error) as error:
            if error.args[0] in (errno.ENOTTY, errno.EISDIR):
                raise DeviceError(f"{path} is not a serial port: set {setting}") from None
            raise DeviceError(f"{path} has failed ({error.args[-1]}): check the cable") from None


def _require_no_rival(path: str) -> None:
    """Many programs do not lock a port, and two readers each get a part of its bytes."""
    if first := _users_of(path):
        time.sleep(PASSING)
        if users := [each for each in _users_of(path) if each in first]:
            raise DeviceError(
                f"{path} is in use by {users[0]}: end that first, "
                "and check that lidar.port and motor.port differ"
            )


def _users_of(port: str) -> list[str]:
    """This user's other programs that have the port open."""
    device, found = os.path.realpath(port), []
    for process in Path("/proc").glob("[0-9]*") if os.path.exists(device) else ():
        files = _open_files(process)
        # The maker of a virtual port stands for the device itself.
        is_maker = files & {"/dev/ptmx", "/dev/pts/ptmx"}
        if device in files and not is_maker and int(process.name) != os.getpid():
            with contextlib.suppress(OSError):  # It has just ended.
                words = os.fsdecode((process / "cmdline").read_bytes()).split("\0")
                # Its other arguments may hold a password.
                scripts = [word for word in words[1:] if word.endswith((".py", ".js", ".sh"))]
                command = " ".join(Path(word).name for word in [words[0], *scripts[:1]])
                found.append(f"`{command:.60}` (process {process.name})")
    return found


def _open_files(process: Path) -> set[str]:
    files = set()
    with contextlib.suppress(OSError):  # It is another user's, or has just ended.
        for link in (process / "fd").iterdir():
            with contextlib.suppress(OSError):
                files.add(str(link.readlink()))
    return files


def ports() -> list[str]:
    """This host's USB and GPIO serial ports. None is opened."""
    patterns = "ttyUSB*", "ttyACM*", "serial[0-9]"
    found = [path for pattern in patterns for path in DEVICES.glob(pattern)]
    # A Pi 5's pins are ttyAMA0, and its serial0 is the debug socket.
    found += set(DEVICES.glob("ttyAMA0")) - {path.resolve() for path in found}
    return sorted(map(str, found))
