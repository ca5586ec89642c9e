"""A Create 2. Like the real one, it keeps its last speeds for ever, and is fussy on its dock."""

import math
import struct
import time

from sidestep.emulation.bases.board import EmulatedBoard
from sidestep.protocol.messages import Truth
from sidestep.simulation.battery import Battery

OFF, PASSIVE, SAFE, FULL = range(4)
START, STOP, DRIVE_DIRECT, BUTTONS, SENSORS, STREAM, PAUSE = 128, 173, 145, 165, 142, 148, 150
MODES = {START: PASSIVE, 130: SAFE, 131: SAFE, 132: FULL, 133: PASSIVE, STOP: OFF}
# The opcodes that make it drive off by itself (spot, clean, max and dock), and the buttons that do.
ERRANDS, ERRAND_BUTTONS = (134, 135, 136, 143), 0b111
# How many bytes follow each opcode that has any.
OPERANDS = {129: 1, 137: 4, 138: 1, 139: 3, 141: 1, SENSORS: 1, 144: 3, DRIVE_DIRECT: 4, 146: 4}
OPERANDS |= {PAUSE: 1, 162: 2, 163: 4, 164: 4, BUTTONS: 1, 167: 15, 168: 3}
# The sensor packets whose values take two bytes.
TWO_BYTES = {19, 20, 22, 23, 25, 26, *range(27, 32), *range(39, 45), *range(46, 52), *range(54, 58)}
COUNTS_A_METRE = 508.8 / (math.pi * 0.072)
# In seconds: the period of its sensor stream, and how long it ignores commands after a new mode.
PERIOD, DEAF = 0.015, 0.02
# It falls asleep after this many seconds in Passive mode.
DROWSY = 300.0
# In mm/s. A slower wheel stands still, and any other is sped up to the next step.
LEAST_SPEED, SPEED_STEP = 10.5, 28.5
# The bits for what may charge it.
PLUG, DOCK = 1, 2
CAPACITY_MAH = 2696


class EmulatedCreate(EmulatedBoard):
    BAUD, GAIN, BOOT = 115_200, 1000.0, 3.0
    bumps = 0
    """From the lowest bit: the right and left bumpers, and the right and left wheel drops."""
    cliffs = False, False, False, False
    charger = 0
    """`PLUG` or `DOCK`, if one of those is connected and powered."""
    charge = 0.75
    is_old = False
    """An old Roomba counts up whichever way it goes, and may report each mode as the next."""

    @property
    def takes_charge(self) -> bool:
        return self.mode in (OFF, PASSIVE)

    def draw_on(self, battery: Battery, truth: Truth) -> None:
        """Takes its charge and its contacts from the simulated world."""
        before = battery.charge
        battery.update(truth)
        if not self.takes_charge:
            battery.charge = min(before, battery.charge)
        self.charge, self.charger = battery.charge, DOCK * battery.is_charging

    def rouse(self) -> None:
        """Pulls its BRC pin low, which a pseudo-terminal has no wire for."""
        self.is_asleep, self._roused = False, time.monotonic()

    def _power_on(self) -> None:
        self.mode, self.is_cleaning = OFF, False
        self.rouse()
        self._packets, self._is_streaming = b"", False
        self._streamed = self._deaf_until = 0.0
        # The encoders start near 65,535, so that a test soon sees them wrap round.
        self._counts, self._last = [65_000.0, 65_300.0], self._travel((1, 1))

    def _obey(self, data: bytes, now: float) -> bytes:
        if self.is_asleep:
            return b""
        while data:
            opcode = data[0]
            size = 2 + sum(data[1:2]) if opcode == STREAM else 1 + OPERANDS.get(opcode, 0)
            size = 1 if self.mode == OFF else size
            if len(data) < size:
                break
            operands, data = data[1:size], data[size:]
            if now >= self._deaf_until and (self.mode != OFF or opcode == START):
                self._do(opcode, operands, now)
        return data

    def _do(self, opcode: int, operands: bytes, now: float) -> None:
        if opcode in MODES:
            self._deaf_until = now + DEAF * (MODES[opcode] not in (self.mode, PASSIVE))
            self.mode, self.levels, self.is_cleaning = MODES[opcode], (0, 0), False
        elif opcode in ERRANDS or (opcode == BUTTONS and operands[0] & ERRAND_BUTTONS):
            self.mode, self.levels, self.is_cleaning = PASSIVE, (300, 300), True
        elif opcode == DRIVE_DIRECT and self.mode in (SAFE, FULL):
            right, left = map(_stepped, struct.unpack(">hh", operands))
            self.levels = left, right
        elif opcode == SENSORS:
            self.stream(self._packet(operands[0]))
        elif opcode == STREAM:
            self._packets, self._is_streaming = operands[1:], True
        elif opcode == PAUSE:
            self._is_streaming = bool(operands[0])

    def _tick(self, now: float) -> None:
        if self.mode != PASSIVE or self.is_cleaning:
            self._roused = now
        elif now - self._roused > DROWSY:
            self.mode, self.is_asleep, self._is_streaming = OFF, True, False
        if self.mode == SAFE and (
            self.charger or self.bumps & 0b1100 or (any(self._drops()) and max(self.levels) > 0)
        ):
            self.mode, self.levels = PASSIVE, (0, 0)
        last, self._last = self._last, self._travel((1, 1))
        for side in 0, 1:
            step = COUNTS_A_METRE * (self._last[side] - last[side])
            self._counts[side] += abs(step) if self.is_old else step
        if self._is_streaming and self.mode != OFF and now - self._streamed >= PERIOD:
            body = b"".join(bytes([number]) + self._packet(number) for number in self._packets)
            frame, self._streamed = bytes([19, len(body)]) + body, now
            self.stream(frame + bytes([-sum(frame) % 256]))

    def _drops(self) -> tuple[bool, ...]:
        """The dock lifts all the cliff sensors off the floor."""
        return (True,) * 4 if self.charger == DOCK else self.cliffs

    def _packet(self, number: int) -> bytes:
        values = {7: self.bumps, 22: 15_200, 34: self.charger, 35: self.mode + self.is_old}
        values |= {25: round(self.charge * CAPACITY_MAH) % 65_536, 26: CAPACITY_MAH}
        values |= {43: int(self._counts[0]) % 65_536, 44: int(self._counts[1]) % 65_536}
        values |= dict(enumerate(self._drops(), 9))
        return values.get(number, 0).to_bytes(2 if number in TWO_BYTES else 1)


def _stepped(speed: int) -> float:
    steps = math.ceil((min(500, abs(speed)) - LEAST_SPEED) / SPEED_STEP)
    return math.copysign(LEAST_SPEED + steps * SPEED_STEP, speed) if steps else 0.0
