"""Looks for the scanner on the serial ports that the user has named."""

import os
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path

from sidestep.actors.drivers.scanners.listening import BAUD_RATES, identify
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.common.errors import DeviceError, printable
from sidestep.settings.scanners import MODELS

BY_SOCKET = Path("/dev/serial/by-path")


def find_scanner(ports: Iterable[str], say: Callable[[str], object]) -> dict[str, object]:
    """The settings for the first scanner that is found. The ports after it are not opened."""
    for path in ports:
        try:
            with closing(SerialPort(path, BAUD_RATES[0], "lidar")) as port:
                found = identify(port)
        except DeviceError as error:
            say(printable(str(error)))
            continue
        say(printable(f"{path} gives {found.words}."))
        if found.model:
            model = MODELS[found.model]
            settings: dict[str, object] = {
                "lidar.driver": model.driver,
                "lidar.port": _lasting_name(path),
                "lidar.model": found.model,
            }
            return settings | ({} if found.baud == model.baud else {"lidar.baud": found.baud})
    return {}


def _lasting_name(path: str) -> str:
    """The port's name by the USB socket that it is plugged into, which survives a reboot.

    Two adapters can swap ttyUSB0 and ttyUSB1 at any boot, and cheap ones share a serial number.
    """
    links = sorted(BY_SOCKET.glob("*")) if path.startswith("/dev/tty") else []
    return next((str(link) for link in links if os.path.realpath(link) == path), path)
