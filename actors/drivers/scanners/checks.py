"""What `sidestep doctor` asks of a serial scanner, before it looks at the sweeps."""

from collections.abc import Callable, Iterator
from contextlib import closing

from sidestep.actors.drivers.protocol import Check
from sidestep.actors.drivers.scanners.listening import Finding, identify
from sidestep.actors.drivers.scanners.rplidar_link import RplidarLink
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.common.errors import DeviceError
from sidestep.settings.hardware import Lidar
from sidestep.settings.scanners import MODELS


def check_scanner(
    lidar: Lidar, further: Callable[[Lidar, SerialPort, Finding], Iterator[Check]] | None = None
) -> Iterator[Check]:
    try:
        with closing(SerialPort(lidar.port, lidar.baud_rate, "lidar")) as port:
            yield Check("port", True, f"{lidar.port} is there, free, and open to this user")
            yield (heard := _heard(lidar, found := identify(port)))
            if heard.passed and further:
                yield from further(lidar, port, found)
    except DeviceError as error:
        yield Check("port", False, str(error))


def _heard(lidar: Lidar, found: Finding) -> Check:
    finding = f"{lidar.port} gives {found.words}"
    if not found.model:
        cure = "check the scanner's cable and its power, and that lidar.port is its port"
        return Check("baud rate", False, f"{finding}: {cure}")
    model = MODELS[found.model]
    if (model.driver, found.baud) != (lidar.driver, lidar.baud_rate):
        baud = "no lidar.baud" if found.baud == model.baud else f"lidar.baud to {found.baud}"
        cure = f"set lidar.driver to {model.driver!r}, lidar.model to {found.model!r}, and {baud}"
        return Check("baud rate", False, f"{finding}: {cure}")
    return Check("baud rate", True, finding)


def check_rplidar(lidar: Lidar, port: SerialPort, found: Finding) -> Iterator[Check]:
    """Only an RPLIDAR reports its model and its health."""
    if found.model and lidar.min_range < (blind := MODELS[found.model].min_range):
        cure = f"set lidar.model to {found.model!r}, and no lidar.min_range"
        yield Check("model", False, f"it is {found.words}, blind within {blind:g} m: {cure}")
    yield _health(RplidarLink(port))


def _health(link: RplidarLink) -> Check:
    if (health := link.health()) == "Error":  # Only a reset ends that, even once its cause is gone.
        link.reset()
        health = link.health()
    cure = ": check that its head turns freely, and that it gets a steady 5 V"
    return Check("health", health == "Good", health.lower() + cure * (health != "Good"))
