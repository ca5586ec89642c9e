"""A YDLIDAR X2 or X4 Pro, which only talk, or an X4, which also listens."""

import functools
import math
import operator
import re
import struct
from pathlib import Path

from sidestep.emulation.scanners.head import EmulatedScanner, Look

STOPS, SCANS, INFO, HEALTH = b"\x00\x65", b"\x60\x61", 0x90, b"\x91\x92"
PACKET = 40


class EmulatedYdlidar(EmulatedScanner):
    def __init__(self, port: Path, model: str, seed: int = 0) -> None:
        self._samples: list[tuple[int, int]] = []
        super().__init__(port, model, seed)

    @property
    def samples_a_second(self) -> float:
        return 3000 if self.model == "X2" else 5000

    def plug(self) -> None:
        super().plug()
        self.scanning = self.model != "X4"

    def serve(self) -> None:
        requests = re.findall(rb"\xa5(.)", self._read(), re.DOTALL)
        for (command,) in requests if self.model == "X4" else ():
            if command in STOPS:
                self.scanning = False
            elif self.scanning:
                continue
            elif command in SCANS:
                self._write(b"\xa5\x5a\x05\x00\x00\x40\x81")
                self.scanning = True
            elif command == INFO:
                self._write(b"\xa5\x5a\x14\x00\x00\x00\x04\x06\x0a\x01\x01" + bytes(range(8)) * 2)
            elif command in HEALTH:
                self._write(b"\xa5\x5a\x03\x00\x00\x00\x06\x00\x00\x00")

    def _sample(self, degrees: float, look: Look, is_first: bool) -> bytes:
        sample = round(64 * degrees) << 1 | 1, self._quarters(degrees, look)
        if is_first:  # A turn's first sample has a packet to itself, which ends the last one early.
            return self._flush() + _packet(round(10 * self.rate) << 1 | 1, [sample])
        self._samples.append(sample)
        return self._flush() if len(self._samples) == PACKET else b""

    def _flush(self) -> bytes:
        samples, self._samples = self._samples, []
        return _packet(0, samples) if samples else b""

    def _quarters(self, degrees: float, look: Look) -> int:
        """The range in quarters of a millimetre.

        The laser is set to one side and aimed across, so the angle of its spot depends on the
        range. The loop looks for an angle and a range that agree.
        """
        aim = -8.0
        for _ in range(3):
            if not 0 < (millimetres := look(degrees + aim)) < 16_000:
                return 0
            last, aim = aim, math.degrees(math.atan(21.8 / millimetres - 21.8 / 155.3))
            if abs(aim - last) < 0.05:
                # The X4 Pro keeps the lowest two bits for flags.
                return 4 * round(millimetres) if self.model == "X4 Pro" else round(4 * millimetres)
        return 0  # At an edge, something hides the spot from the camera.


def _packet(kind: int, samples: list[tuple[int, int]]) -> bytes:
    head = [0x55AA, len(samples) << 8 | kind, samples[0][0], samples[-1][0]]
    distances = [distance for _, distance in samples]
    words = [*head, functools.reduce(operator.xor, head + distances), *distances]
    return struct.pack(f"<{len(words)}H", *words)
