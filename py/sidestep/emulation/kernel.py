"""A folder like the kernel's for a Pi's PWM chip and GPIO pins."""

import itertools
from contextlib import suppress
from pathlib import Path

from sidestep.emulation.pins import Pins

# The kernel's number for GPIO 0 and its GPIO chip's label, by the number of PWM channels.
BASES = {2: (512, "pinctrl-bcm2711"), 4: (571, "pinctrl-rp1")}
# With the pwm-2chan overlay, only these channels lead to pins.
WIRED = {2: (0, 1), 4: (2, 3)}


class EmulatedKernel:
    """Every channel and pin is exported already. A Pi 5's chip has four `channels`."""

    def __init__(self, folder: Path, channels: int) -> None:
        self.chip, self.gpio = folder / "pwmchip0", folder / "gpio"
        self._wired, (self._base, label) = WIRED[channels], BASES[channels]
        self._known: dict[Path, int] = {}
        files = {self.chip / "npwm": channels}
        for channel, name in itertools.product(range(channels), ("period", "duty_cycle", "enable")):
            files[self.chip / f"pwm{channel}" / name] = 0
        texts = {path: f"{value}\n" for path, value in files.items()}
        for name, text in ("label", label), ("base", self._base):
            texts[self.gpio / f"gpiochip{self._base}" / name] = f"{text}\n"
        for pin in range(28):
            texts |= {self._file(pin, "value"): "0\n", self._file(pin, "direction"): ""}
        for path, content in texts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(content)

    def pulse(self, channel: int) -> tuple[int, int]:
        """The nanoseconds for which a channel's pin is high, and its period."""
        names = "enable", "duty_cycle", "period"
        enable, duty, period = (self._number(self.chip / f"pwm{channel}" / name) for name in names)
        return enable * duty * (channel in self._wired), period

    def level(self, pin: int) -> int:
        return self._number(self._file(pin, "value"))

    def override(self, pins: Pins, numbers: list[int]) -> None:
        """Applies what was written to these pins' `direction` files. The daemon is not told."""
        for pin in numbers:
            if word := self._file(pin, "direction").read_text().strip():
                self._file(pin, "direction").write_text("")
                pins.force(pin, is_input=word == "in")

    def _file(self, pin: int, name: str) -> Path:
        return self.gpio / f"gpio{self._base + pin}" / name

    def _number(self, path: Path) -> int:
        with suppress(ValueError):  # Unlike the kernel's files, ours can be read half written.
            self._known[path] = int(path.read_text())
        return self._known.get(path, 0)
