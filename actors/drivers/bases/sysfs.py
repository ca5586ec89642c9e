"""The kernel's files for GPIO pins and PWM channels. What is written there outlasts its writer."""

import os
import time
from pathlib import Path

# A new pin or channel belongs to root, until udev hands it to the gpio group.
HANDOVER = 0.5


def write(path: Path, value: object) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_TRUNC)
    try:
        os.write(descriptor, f"{value}\n".encode())
    finally:
        os.close(descriptor)


def export(file: Path, number: int) -> None:
    """Has the kernel make the folder of `file`, and waits until that file can be written."""
    if not file.parent.exists():
        write(file.parent.with_name("export"), number)
    deadline = time.monotonic() + HANDOVER
    while not os.access(file, os.W_OK) and time.monotonic() < deadline:
        time.sleep(0.02)


def pin_folder(gpio: str, pin: int) -> Path:
    """The kernel numbers the pins of every chip in one row: on a Pi 5, GPIO 0 is its 571."""
    for label in Path(gpio).glob("gpiochip*/label"):
        if label.read_text().startswith(("pinctrl-rp1", "pinctrl-bcm2")):
            return Path(gpio, f"gpio{int(label.with_name('base').read_text()) + pin}")
    raise FileNotFoundError(0, "it has no Raspberry Pi's pins", gpio)


def export_pin(gpio: str, pin: int) -> Path:
    """Has the kernel make a pin's folder, and returns it. The pin's state does not change."""
    folder = pin_folder(gpio, pin)
    export(folder / "direction", int(folder.name.removeprefix("gpio")))
    return folder
