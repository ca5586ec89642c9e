"""An iRobot Create 2, or a Roomba with its Open Interface. A level is millimetres a second.

It is driven in Safe mode, in which it stops by itself at a drop. It has no time-out at all.
"""

import math
import struct
import time
from pathlib import Path

from sidestep.actors.drivers.bases.board import Board
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config, Options

START, SAFE, DRIVE_DIRECT, STREAM, PAUSE = 128, 131, 145, 148, 150
# Bumps and wheel drops, four cliff sensors, millivolts, the mode, and each wheel's count.
PACKETS = {7: "B", 9: "B", 10: "B", 11: "B", 12: "B", 22: "H", 35: "B", 43: "H", 44: "H"}
FRAME = struct.Struct(">xx" + "".join(f"B{code}" for code in PACKETS.values()) + "x")
HEADER = bytes([19, FRAME.size - 3])
SAFE_MODES = 2, 3  # Some of the 600 series report each mode as the next.
WHEEL_DROPS = 0b1100
# The bearings of the right and left bumpers, both at once, and the cliff sensors from the left.
BUMPS = {0: (), 1: (-0.8,), 2: (0.8,), 3: (0.0,)}
CLIFFS = 1.1, 0.25, -0.25, -1.1
METRES_A_COUNT = math.pi * 0.072 / 508.8
# It ignores orders for 20 ms after a change of mode, so it must not be asked for one too often.
RESUMING = 0.3


class Create(Board):
    name = "the Create"
    baud = 115_200
    gain = 1000.0
    span = 500
    stop = bytes([DRIVE_DIRECT, 0, 0, 0, 0])
    greeting = bytes([START])
    # In Passive mode it can charge, and sleep.
    farewell = bytes([PAUSE, 0, START])
    advice = "and press its Clean button once to wake it"
    worst_case = "it DRIVES ON until it is lifted or meets a drop, so fasten the cable"

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._counts: tuple[int, int] | None = None
        self._rolled, self._directions, self._counts_down = [0.0, 0.0], [1, 1], False
        self._may_be_passive, self._resumed = True, -math.inf
        super().__init__(config, options, folder)

    def _greet(self) -> None:
        super()._greet()
        time.sleep(0.03)
        self._port.write(bytes([STREAM, len(PACKETS), *PACKETS]))

    def _command(self, left: int, right: int) -> bytes:
        command = struct.pack(">Bhh", DRIVE_DIRECT, right, left)
        if self._may_be_passive and time.monotonic() - self._resumed > RESUMING:
            self._may_be_passive, self._resumed = False, time.monotonic()
            return command + bytes([SAFE])
        return command

    def _parse(self, data: bytes, now: float) -> bytes:
        while (start := data.find(HEADER)) >= 0 and len(data) - start >= FRAME.size:
            frame = data[start : start + FRAME.size]
            fields = FRAME.unpack(frame)
            is_sound = sum(frame) % 256 == 0 and fields[::2] == tuple(PACKETS)
            if is_sound:
                self._take(now, *fields[1::2])
            data = data[start + (FRAME.size if is_sound else 1) :]
        return data[-FRAME.size :]

    def _take(self, now: float, bumps: int, *others: int) -> None:
        *cliffs, millivolts, mode, left, right = others
        # A cliff is reported as a pressed bumper, so that the robot keeps away from it.
        drops = tuple(bearing for bearing, seen in zip(CLIFFS, cliffs, strict=True) if seen)
        is_lifted = bool(bumps & WHEEL_DROPS)
        self._may_be_passive |= bool(mode not in SAFE_MODES or drops or is_lifted)
        feedback = Feedback(
            bumpers=BUMPS[bumps & 3] + drops, battery=millivolts / 1000, is_held=is_lifted
        )
        self._report(now, feedback, self._roll(left, right))

    def _roll(self, left: int, right: int) -> tuple[float, float]:
        before, self._counts = self._counts or (left, right), (left, right)
        for side in 0, 1:
            step = (self._counts[side] - before[side] + 32_768) % 65_536 - 32_768
            # Older Roombas count up whichever way a wheel turns.
            self._counts_down |= step < 0
            if level := self._levels[side]:
                self._directions[side] = 1 if level > 0 else -1
            sign = 1 if self._counts_down else self._directions[side]
            self._rolled[side] += METRES_A_COUNT * step * sign
        return self._rolled[0], self._rolled[1]
