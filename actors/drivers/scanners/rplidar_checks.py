"""What `sidestep doctor` asks of an RPLIDAR, before it looks at the sweeps."""

import os
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sidestep.actors.drivers.protocol import Check
from sidestep.actors.drivers.scanners.serial_link import (
    BAUD_RATES,
    NoAnswerError,
    SerialLink,
    baud_rate,
)
from sidestep.common.errors import DeviceError
from sidestep.settings.sections import Config


def check_port(config: Config) -> Iterator[Check]:
    port, baud = config.lidar.port, baud_rate(config.lidar)
    try:
        with closing(SerialLink(port, baud)) as link:
            yield Check("port", True, f"{port} is there, free, and open to this user")
            info, health = link.identify()
            if health == "Error":  # Only a reset ends that state, even once its cause is gone.
                link.reset()
                info, health = link.identify()
    except NoAnswerError as error:
        yield Check("baud rate", False, _other_baud_rate(port, baud) or str(error))
        return
    except DeviceError as error:
        seen = [*Path("/dev").glob("ttyUSB*"), *Path("/dev").glob("serial[0-9]")]
        hint = f" (this host has {', '.join(map(str, seen))})" * bool(seen)
        yield Check("port", False, f"{error}{'' if os.path.exists(port) else hint}")
        return
    device = "model {:#x}, firmware {}.{}".format(info["model"], *info["firmware"])
    yield Check("baud rate", True, f"{device} answers at {baud}")
    cure = ": check that its head turns freely, and that it gets a steady 5 V"
    yield Check("health", health == "Good", health.lower() + cure * (health != "Good"))


def _other_baud_rate(port: str, tried: int) -> str | None:
    for baud in sorted(set(BAUD_RATES.values()) - {tried}):
        try:
            with closing(SerialLink(port, baud)) as link:
                link.identify()
        except DeviceError:
            continue
        models = " or ".join(model for model, rate in BAUD_RATES.items() if rate == baud)
        return f"it answers at {baud}, not {tried}: set lidar.model to {models}, and no lidar.baud"
    return None
