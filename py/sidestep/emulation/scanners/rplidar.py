"""Any RPLIDAR."""

import functools
import operator
import struct
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sidestep.emulation.scanners.head import EmulatedScanner, Look

STOP, RESET, SCAN, INFO, HEALTH, SAMPLE_RATE = 0x25, 0x40, 0x20, 0x50, 0x52, 0x59
EXPRESS_SCAN, CONFIGURATION, MOTOR_SPEED, MOTOR_PWM, ADAPTER = 0x82, 0x84, 0xA8, 0xF0, 0xFF
STANDARD, EXPRESS, ULTRA, DENSE = 0x81, 0x82, 0x84, 0x85
PROTECTION_STOP = 2


class Build(NamedTuple):
    number: int
    firmware: tuple[int, int]
    modes: tuple[tuple[int, int], ...]
    """The format of each scan mode, and its samples a second."""


_A_SERIES = (STANDARD, 2000), (EXPRESS, 4000), (ULTRA, 8000)
_FAST_A_SERIES = (STANDARD, 4000), (EXPRESS, 8000), (ULTRA, 16_000)
BUILDS = {
    "A1": Build(0x18, (1, 29), _A_SERIES),
    "A2M8": Build(0x28, (1, 20), _A_SERIES[:2]),
    "A2M7": Build(0x27, (1, 27), _FAST_A_SERIES),
    "A2M12": Build(0x2C, (1, 32), _FAST_A_SERIES),
    "A3": Build(0x31, (1, 27), _FAST_A_SERIES),
    "C1": Build(0x41, (1, 1), ((STANDARD, 5000), (DENSE, 5000))),
    "S1": Build(0x61, (1, 28), ((STANDARD, 4600), (DENSE, 9200))),
    "S2": Build(0x71, (1, 1), ((STANDARD, 16_000), (DENSE, 32_000))),
}


def encode(degrees: float, millimetres: float, *, start: bool = False, quality: int = 15) -> bytes:
    flags = quality << 2 | (0b01 if start else 0b10)
    return struct.pack("<BHH", flags, round(degrees * 64) << 1 | 1, round(millimetres * 4))


def _descriptor(size: int, kind: int, *, stream: bool = False) -> bytes:
    return b"\xa5\x5a" + struct.pack("<IB", size | stream << 30, kind)


class EmulatedRplidar(EmulatedScanner):
    def __init__(self, port: Path, model: str = "A1", seed: int = 0) -> None:
        self.build, self.health = BUILDS[model], 0
        self.requests: list[bytes] = []
        """The last hundred requests that it was sent."""
        self.format, self._sample_rate = self.build.modes[0]
        self._received, self._booting_until = b"", 0.0
        self._capsule: list[tuple[float, int, int]] = []
        self._restart = 0
        super().__init__(port, model, seed)

    @property
    def samples_a_second(self) -> float:
        return self._sample_rate

    def unplug(self) -> None:
        with self._lock:
            super().unplug()
            self._received, self.scanning = b"", False

    def serve(self) -> None:
        with self._lock:
            self._received += self._read()
            if self._booting_until:
                self._boot()
            while request := self._next_request():
                self.requests = [*self.requests[-99:], request]
                self._obey(request[1], request[3:-1])

    def send(self, samples: Iterable[tuple[float, float]]) -> None:
        """Sends these samples, in standard mode. Each is degrees clockwise, and millimetres."""
        if self.scanning:
            self.stream(b"".join(self._node(degrees, each, False) for degrees, each in samples))

    def _sample(self, degrees: float, look: Look, is_first: bool) -> bytes:
        if self.format == STANDARD:
            return self._node(degrees, look(degrees), is_first)
        # The laser is set to one side, so a sample's true angle depends on its range. Express
        # packets carry that correction, in eighths of a degree.
        eighths = round(62 - 7000 / max(150, look(degrees - 7) or 1e9)) * (self.format == EXPRESS)
        self._capsule.append((degrees, eighths, round(look(degrees - eighths / 8))))
        if len(self._capsule) < (32 if self.format == EXPRESS else 40):
            return b""
        samples, self._capsule = self._capsule, []
        body = struct.pack("<H", round(64 * samples[0][0]) | self._restart)
        if self.format == DENSE:
            body += struct.pack("<40H", *(distance for _, _, distance in samples))
        else:
            for (_, one, near), (_, two, far) in zip(samples[::2], samples[1::2], strict=True):
                near, far = (each * (each < 16_384) for each in (near, far))
                nibbles = two % 16 << 4 | one % 16
                body += struct.pack("<HHB", near << 2 | one >> 4, far << 2 | two >> 4, nibbles)
        checksum, self._restart = functools.reduce(operator.xor, body), 0
        return bytes([0xA0 | checksum & 15, 0x50 | checksum >> 4]) + body

    def _node(self, degrees: float, distance: float, is_first: bool) -> bytes:
        seen = 0 if self.fault == "covered" or distance >= 16_383 else distance
        # As on a real A1, a sample without a return is misplaced, and may have any quality.
        angle = degrees if seen else (degrees + 5) % 360
        quality = 15 if seen or self._random.random() < 0.1 else 0
        return encode(angle, seen, start=is_first, quality=quality)

    def _next_request(self) -> bytes | None:
        _, sync, rest = self._received.partition(b"\xa5")
        data = self._received = sync + rest
        has_payload = len(data) >= 2 and data[1] & 0x80
        size = (4 + data[2] if len(data) >= 3 else 4) if has_payload else 2
        if len(data) < size:
            # A real one gives up on half a request only after 5 s. No client of ours sends one.
            self._received = b"" if len(data) > 2 and data[2] > 16 else data
            return None
        request, self._received = data[:size], data[size:]
        damaged = has_payload and functools.reduce(operator.xor, request)
        return self._next_request() if damaged else request

    def _obey(self, command: int, payload: bytes) -> None:
        if command in (MOTOR_PWM, MOTOR_SPEED):
            return
        build, self.scanning = self.build, False
        lists_modes = build.firmware >= (1, 24) or build.number >= 0x40
        if command == RESET:
            self.health, self._booting_until = 0, time.monotonic() + 0.55
        elif command == INFO:
            self._reply(4, bytes([build.number, *build.firmware[::-1], 7, *range(16)]))
        elif command == HEALTH:
            self._reply(6, struct.pack("<BH", self.health, self.health))
        elif command == ADAPTER:
            self._reply(ADAPTER, struct.pack("<I", 1))
        elif command == SAMPLE_RATE:
            self._reply(0x15, struct.pack("<2H", *(10**6 // rate for _, rate in build.modes[:2])))
        elif command == CONFIGURATION and lists_modes:
            self._reply(0x20, payload[:4] + self._entry(payload[0], sum(payload[4:5])))
        elif command == SCAN:
            self.begin(0)
        elif command == EXPRESS_SCAN and (lists_modes or build.firmware >= (1, 17)):
            self.begin(payload[0] or 1)

    def _entry(self, number: int, mode: int) -> bytes:
        kind, rate = self.build.modes[mode]
        return {
            0x01: struct.pack("<2H", round(60 * self.rate), 660),
            0x70: struct.pack("<H", len(self.build.modes)),
            0x71: struct.pack("<I", 256 * 10**6 // rate),
            0x74: struct.pack("<I", 256 * 12),
            0x75: bytes([kind]),
            0x7C: struct.pack("<H", len(self.build.modes) - 1),
            0x7F: b"mode %d\0" % mode,
        }.get(number, b"")

    def begin(self, mode: int) -> None:
        if self.health != PROTECTION_STOP and self.fault != "no descriptor":
            self.format, self._sample_rate = self.build.modes[mode]
            self._write(_descriptor(5 if mode == 0 else 84, self.format, stream=True))
            self.scanning, self._capsule, self._restart = self.format != ULTRA, [], 0x8000

    def _reply(self, kind: int, data: bytes) -> None:
        self._write(_descriptor(len(data), kind) + data)

    def _boot(self) -> None:
        self._received = b""
        if time.monotonic() > self._booting_until:
            self._booting_until = 0.0
            version = b"1" * self._random.randrange(1, 40)
            self._write(b"RP LIDAR System.\r\nFirmware Ver 1.%b\r\nModel: 18\r\n" % version)
