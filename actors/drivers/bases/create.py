"""An iRobot Create 2, or a Roomba with its Open Interface. A level is millimetres a second.

It has no time-out at all. It is kept in one of three modes:

- Safe, off its dock. It stops by itself at a drop, and when it is lifted.
- Passive, on its dock. Only in this mode does it charge, and it cannot drive.
- Full, to back or turn off the dock's contacts, on which Safe does not hold. Nothing stops it by
  itself then, so it is never driven forwards.
"""

import math
import struct
import time
from pathlib import Path

from sidestep.actors.drivers.bases.board import Board
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config, Options

START, DRIVE_DIRECT, STREAM, PAUSE = 128, 145, 148, 150
# Each mode goes by the opcode that asks for it. They are listed as it numbers them.
MODES = PASSIVE, SAFE, FULL = START, 131, 132
# Bumps and wheel drops, and four cliff sensors.
PACKETS = {7: "B", 9: "B", 10: "B", 11: "B", 12: "B"}
# Millivolts, the charge (which can run below zero), the capacity, and the chargers.
PACKETS |= {22: "H", 25: "h", 26: "H", 34: "B"}
# The mode, and each wheel's count.
PACKETS |= {35: "B", 43: "H", 44: "H"}
FRAME = struct.Struct(">xx" + "".join(f"B{code}" for code in PACKETS.values()) + "x")
HEADER = bytes([19, FRAME.size - 3])
WHEEL_DROPS, PLUG, DOCK = 0b1100, 0b01, 0b10
# The bearings of the right and left bumpers, both at once, and the cliff sensors from the left.
BUMPS = {0: (), 1: (-0.8,), 2: (0.8,), 3: (0.0,)}
CLIFFS = 1.1, 0.25, -0.25, -1.1
METRES_A_COUNT = math.pi * 0.072 / 508.8
# It ignores orders for 20 ms after a change of mode. These are the least seconds before it is asked
# for another mode, and for the same one again.
CHANGING, REPEATING = 0.03, 0.3
# It sleeps after five minutes in Passive mode, so it is taken out of that after this many seconds.
STIRRING = 240.0
# Some cables join RTS to its BRC pin, a pulse on which wakes it. These are the seconds of a pulse,
# and from one to the next. Short pulses would change its baud rate.
PULSE, PULSING = 1.0, 30.0
# The only speeds that a wheel can hold, in mm/s. It rounds any other up.
SPEEDS = 0, *(int(10.5 + 28.5 * step) for step in range(1, 18))
# The dock is felt for this many seconds after an order to drive into it.
PRESSING = 0.4
# About the seconds from one order to the next.
ORDERING = 0.05


class Create(Board):
    name = "the Create"
    baud = 115_200
    gain = 1000.0
    span = 500
    stop = bytes([DRIVE_DIRECT, 0, 0, 0, 0])
    greeting = bytes([START])
    # In Passive mode it can charge, and sleep.
    farewell = bytes([PAUSE, 0, START])
    advice = "and only if its lights are out, press its Clean button once to wake it"
    worst_case = "it DRIVES ON until it is lifted or meets a drop, so fasten the cable"

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._counts: tuple[int, int] | None = None
        self._rolled, self._directions, self._counts_down = [0.0, 0.0], [1, 1], False
        self._wheels = _Wheel(), _Wheel()
        self._mode, self._passive_number = PASSIVE, 255
        self._chargers, self._is_on_ramp, self._is_pulsing = 0, False, False
        self._opened, self._pressed = time.monotonic(), -math.inf
        self._asked, self._asked_at = PASSIVE, self._opened
        super().__init__(config, options, folder)

    def _greet(self) -> None:
        super()._greet()
        time.sleep(CHANGING)
        self._port.write(bytes([STREAM, len(PACKETS), *PACKETS]))

    def _command(self, left: int, right: int) -> bytes:
        now, chargers = time.monotonic(), self._chargers
        # Unequal gains make a turn on the spot a little uneven.
        is_forwards = left + right > abs(left - right) / 4
        if not chargers:
            wanted = SAFE
        elif chargers == DOCK and (left or right) and not is_forwards:
            wanted = FULL
        else:
            wanted = PASSIVE
        if is_forwards and chargers == DOCK:
            self._pressed = now
        if is_forwards and not wanted == self._asked == self._mode == SAFE:
            left = right = 0
        left, right = self._wheels[0].speed(left, now), self._wheels[1].speed(right, now)
        return struct.pack(">Bhh", DRIVE_DIRECT, right, left) + self._ask_for(wanted, now)

    def _ask_for(self, mode: int, now: float) -> bytes:
        """The opcode that it needs now, if any."""
        waited = now - self._asked_at
        if mode != self._asked:
            is_due = waited > CHANGING
        elif mode == PASSIVE and waited > STIRRING:
            # The charger puts it back in Passive, even if this process dies meanwhile.
            mode, is_due = SAFE, True
        else:
            is_due = mode != self._mode and waited > REPEATING
        if not is_due:
            return b""
        self._asked, self._asked_at = mode, now
        return bytes([mode])

    def _parse(self, data: bytes, now: float) -> bytes:
        if (is_pulsing := (now - self._opened) % PULSING < PULSE) != self._is_pulsing:
            self._is_pulsing = is_pulsing
            self._port.set_rts(is_pulsing)
        while (start := data.find(HEADER)) >= 0 and len(data) - start >= FRAME.size:
            frame = data[start : start + FRAME.size]
            fields = FRAME.unpack(frame)
            is_sound = sum(frame) % 256 == 0 and fields[::2] == tuple(PACKETS)
            if is_sound:
                self._take(now, *fields[1::2])
            data = data[start + (FRAME.size if is_sound else 1) :]
        return data[-FRAME.size :]

    def _take(self, now: float, bumps: int, *others: int) -> None:
        *cliffs, millivolts, charge, capacity, chargers, mode, left, right = others
        self._chargers = chargers & (PLUG | DOCK)
        # Some of the 600 series number each mode as the next. The greeting shows what Passive is.
        self._passive_number = min(self._passive_number, mode or 1)
        self._mode = MODES[max(0, min(2, mode - self._passive_number))]
        # The dock's ramp lifts the cliff sensors off the floor, until the robot has backed off it.
        self._is_on_ramp = bool(chargers & DOCK) or (
            self._is_on_ramp and any(cliffs) and max(self._levels) <= 0
        )
        # A cliff is reported as a pressed bumper, so that the robot keeps away from it.
        drops = tuple(bearing for bearing, seen in zip(CLIFFS, cliffs, strict=True) if seen)
        # So is the dock, as the robot can go no further once the contacts have met.
        bumped = BUMPS[3 if now - self._pressed < PRESSING else bumps & 3]
        feedback = Feedback(
            bumpers=bumped + (() if self._is_on_ramp else drops),
            battery=millivolts / 1000,
            is_held=bool(bumps & WHEEL_DROPS or chargers & PLUG),
            charge=max(0.0, min(1.0, charge / capacity)) if capacity else None,
            is_charging=bool(self._chargers),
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


class _Wheel:
    """Switches between the two nearest of `SPEEDS`, so that the wheel goes as far as it should."""

    def __init__(self) -> None:
        self._wanted = self._given = 0
        self._time = self._millimetres_behind = 0.0

    def speed(self, wanted: int, now: float) -> int:
        seconds, self._time = min(now - self._time, 2 * ORDERING), now
        self._millimetres_behind += (abs(self._wanted) - self._given) * seconds
        if wanted * self._wanted <= 0:
            self._millimetres_behind = 0.0
        size = min(abs(wanted), SPEEDS[-1])
        below = max(each for each in SPEEDS if each <= size)
        above = min(each for each in SPEEDS if each >= size)
        ideal = size + self._millimetres_behind / ORDERING
        self._wanted = size if wanted > 0 else -size
        self._given = above if ideal > (below + above) / 2 else below
        return self._given if wanted > 0 else -self._given
