"""The GPIO outputs of a Pi, as the pigpio daemon sets them."""

from collections.abc import Callable

MODE, WRITE, PWM, PWM_RANGE, PWM_FREQUENCY, SERVO = 0, 4, 5, 6, 7, 8
BAD_GPIO, BAD_LEVEL, BAD_WIDTH, BAD_DUTY, BAD_RANGE = -2, -5, -7, -8, -21
NOT_PERMITTED, UNKNOWN_COMMAND = -41, -88
# These two carry the bus for add-on boards' identity.
RESERVED = (0, 1)


class Pins:
    def __init__(self) -> None:
        self.widths = [0] * 32
        """Microseconds of servo pulse."""
        self.duties = [0.0] * 32
        """The share of the time that a pin without servo pulses is high."""
        self.hertz = [800] * 32
        self.inputs: set[int] = set()
        """The pins that the kernel has cut off. The daemon does not know."""
        self.cut_pulses = 0
        """How often a servo's pulses were ended in a way that can cut the last one short."""
        self.on_change: Callable[[], None] = lambda: None
        self._ranges = [255] * 32

    def execute(self, command: int, pin: int, value: int) -> int:
        if command not in (MODE, WRITE, PWM, PWM_RANGE, PWM_FREQUENCY, SERVO):
            return UNKNOWN_COMMAND
        if not 0 <= pin < 32 or pin in RESERVED:
            return NOT_PERMITTED if pin in RESERVED else BAD_GPIO
        if command == SERVO:
            valid = value == 0 or 500 <= value <= 2500
            return self._set(pin, width=value // 5 * 5) if valid else BAD_WIDTH
        if command == PWM_FREQUENCY:
            self.hertz[pin] = value
            return value
        if command == PWM_RANGE:
            if not 25 <= value <= 40_000:
                return BAD_RANGE
            self._ranges[pin] = value
            return 200_000 // self.hertz[pin]
        duty = {MODE: 0, WRITE: value, PWM: value / self._ranges[pin]}[command]
        if not 0 <= duty <= 1:
            return BAD_DUTY if command == PWM else BAD_LEVEL
        if command == MODE:
            self.inputs.discard(pin)
        self.cut_pulses += self.widths[pin] > 0
        return self._set(pin, duty=duty)

    def freeze(self, chance: Callable[[], float]) -> None:
        """Ends the pulses as the daemon does, which leaves each pin as it is at that instant."""
        self._ranges, self.hertz = [255] * 32, [800] * 32
        for pin in range(32):
            self._set(pin, duty=float(chance() < self.duties[pin] + self.widths[pin] / 20_000))

    def force(self, pin: int, *, is_input: bool) -> None:
        """The kernel makes the pin an input, or a low output. Pulses go on despite a low output."""
        if is_input:
            self.inputs.add(pin)
            self.on_change()
        elif self.duties[pin] == 1:
            self._set(pin)

    def _set(self, pin: int, width: int = 0, duty: float = 0.0) -> int:
        if (width, duty) != (self.widths[pin], self.duties[pin]):
            self.widths[pin], self.duties[pin] = width, duty
            self.on_change()
        return 0
