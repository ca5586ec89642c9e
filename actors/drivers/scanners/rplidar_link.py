"""Requests to an RPLIDAR, through rplidar-roboticia, mended so that none of them can hang."""

import contextlib
import struct
from collections.abc import Iterator
from typing import Any

import rplidar

from sidestep.actors.drivers.describe import describe
from sidestep.actors.drivers.serial_port import DEADLINE, SerialPort
from sidestep.common.errors import DeviceError
from sidestep.common.streams import FORMATS, RPLIDAR_FORMATS, format_of

INFO, INFO_REPLY = b"\xa5\x50", b"\xa5\x5a\x14\x00\x00\x00\x04"
SCAN, EXPRESS, CONFIGURATION, MOTOR_SPEED = b"\x20", b"\x82", b"\x84", b"\xa8"
MODE_COUNT, MODE_FORMAT = 0x70, 0x75
# The firmware that brought express mode, and that which can list its modes.
EXPRESS_FROM, LISTS_FROM = (1, 17), (1, 24)
# The high half of the model's number is its series. From C on, every firmware lists its modes.
C_SERIES, S_SERIES = 4, 6
RPM = 600


class _Library(rplidar.RPLidar):  # type: ignore[misc]
    def connect(self) -> None:
        self._serial = self.port

    def _read_response(self, dsize: int) -> bytes:
        # The library's own waits for ever.
        reply: bytes = self._serial.read(dsize)
        if len(reply) < dsize:
            raise rplidar.RPLidarException("the reply was cut off")
        return reply


class RplidarLink:
    """Raises `DeviceError` at once unless there is an RPLIDAR on the port."""

    def __init__(self, port: SerialPort) -> None:
        self._port, self._library = port, _Library(port.serial)
        # Nothing else is sent to an unknown device: to a Roomba, STOP means "press Clean and Dock".
        port.write(INFO)
        self._heard = port.listen(DEADLINE, until=INFO_REPLY)
        with self._explained():
            if INFO_REPLY not in self._heard and not _is_scanning(self._heard):
                raise rplidar.RPLidarException
            self._library.stop()
            self._heard = b""
            self.info: dict[str, Any] = dict(self._library.get_info())

    def health(self) -> str:
        """`Good`, `Warning` or `Error`."""
        with self._explained():
            status, _ = self._library.get_health()
            return str(status)

    def start(self, *, express: bool) -> str:
        """Starts the motor and a scan, whose format it returns."""
        self._switch_motor(on=True)
        with self._explained():
            if self.health() == "Error":
                # Whoever connects next clears away the banner that follows.
                self._library._send_cmd(rplidar.RESET_BYTE)
                raise DeviceError(
                    "the scanner has stopped to protect itself, and is being reset: if that goes "
                    "on, check that its head turns freely and that it gets a steady 5 V"
                )
            if express and (mode := self._express_mode()) is not None:
                with contextlib.suppress(rplidar.RPLidarException, KeyError):
                    self._library._send_payload_cmd(EXPRESS, bytes([mode, 0, 0, 0, 0]))
                    return RPLIDAR_FORMATS[self._library._read_descriptor()[2]]
                self._library.stop()
            self._library._send_cmd(SCAN)
            return RPLIDAR_FORMATS[self._library._read_descriptor()[2]]

    def reset(self) -> None:
        """Waits for the scanner to start again."""
        with self._explained():
            self._library.reset()

    def stop(self) -> None:
        with contextlib.suppress(DeviceError), self._explained():
            self._library.stop()
            self._switch_motor(on=False)

    def _express_mode(self) -> int | None:
        """The number by which to ask for express or dense capsules, if the scanner has either."""
        firmware, is_recent = self.info["firmware"], self.info["model"] >> 4 >= C_SERIES
        if is_recent or firmware >= LISTS_FROM:
            with contextlib.suppress(rplidar.RPLidarException, IndexError):
                modes = range(min(16, self._ask(MODE_COUNT)))
                formats = (RPLIDAR_FORMATS.get(self._ask(MODE_FORMAT, mode)) for mode in modes)
                pairs = zip(modes, formats, strict=True)
                return next((mode for mode, name in pairs if name in ("express", "dense")), None)
        return 0 if is_recent or firmware >= EXPRESS_FROM else None

    def _ask(self, entry: int, *mode: int) -> int:
        """The first byte of an entry in the scanner's configuration."""
        self._library._send_payload_cmd(CONFIGURATION, struct.pack(f"<I{len(mode)}H", entry, *mode))
        return self._library._read_response(self._library._read_descriptor()[0])[4]

    def _switch_motor(self, *, on: bool) -> None:
        self._port.set_dtr(not on)  # An A1's USB adapter.
        with self._explained():
            if self.info["model"] >> 4 >= S_SERIES:
                self._library._send_payload_cmd(MOTOR_SPEED, struct.pack("<H", RPM * on))
            else:
                self._library._set_pwm(rplidar.DEFAULT_MOTOR_PWM * on)  # An A2's or A3's adapter.

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        port = self._port
        try:
            with port.explained():
                yield
        # Bytes that come unasked make the library return a sentence where a tuple is due.
        except (rplidar.RPLidarException, ValueError, KeyError):
            raise DeviceError(
                f"no RPLIDAR answers on {port.path} at {port.baud} baud, which gives "
                f"{describe(self._heard)}: check its cable and its power, and run "
                "`sidestep doctor`, which finds the right lidar.model"
            ) from None


def _is_scanning(heard: bytes) -> bool:
    name = format_of(heard)
    return bool(name and FORMATS[name][0] == "rplidar")
