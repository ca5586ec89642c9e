"""The settings of a robot that is left alone: what it keeps, and the MQTT broker that it joins."""

import re
from dataclasses import dataclass
from typing import Annotated

from sidestep.common.errors import InputError
from sidestep.common.schema import Between
from sidestep.settings.values import FileName, Name

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+))(?::([0-9]{1,5}))?", re.ASCII)


@dataclass(frozen=True)
class Home:
    recordings: Annotated[int, Between(0, 1000)] = 20
    """Of how many failed jobs it keeps the last minute."""
    trust_clock: bool = False


@dataclass(frozen=True)
class Mqtt:
    """Recordings hold the settings, so the password is not among them."""

    broker: Annotated[str, Between(1, 255)] | None = None
    name: Name = "Sidestep"
    username: Name | None = None
    password_file: FileName | None = None
    tls: bool = False
    ca_file: FileName | None = None

    def __post_init__(self) -> None:
        if self.broker and not 0 < self.address[1] < 65536:
            raise InputError("the port of mqtt.broker must be from 1 to 65535")
        if not (self.name.strip() and (self.name + (self.username or "")).isprintable()):
            raise InputError("mqtt.name and mqtt.username must each be a line of printable text")
        if self.password_file and not self.username:
            raise InputError("mqtt.password_file needs mqtt.username: add it")
        if self.ca_file and not self.tls:
            raise InputError("mqtt.ca_file is only used with TLS: set mqtt.tls to true")

    @property
    def address(self) -> tuple[str, int]:
        # The error leaves out what was given, since people write passwords into addresses.
        if not (found := _ADDRESS.fullmatch(self.broker or "")):
            raise InputError(
                "mqtt.broker must be HOST:PORT, such as homeassistant.local:1883. "
                "A login goes in mqtt.username and mqtt.password_file"
            )
        return found[1] or found[2], int(found[3] or (8883 if self.tls else 1883))
