"""One file that says all that `doctor` saw, and holds no secret."""

import base64
import contextlib
import importlib.metadata
import json
import platform
import re
import time
from collections.abc import Iterator
from pathlib import Path

from sidestep.actors.drivers.bases.board import Board
from sidestep.actors.drivers.protocol import Check
from sidestep.actors.drivers.serial_port import SerialPort, ports
from sidestep.api.config import as_settings
from sidestep.common.errors import DeviceError
from sidestep.settings.registry import BASES
from sidestep.settings.sections import Config

# Only these sections are kept. Others hold logins, hosts, the home's places, or anything at all.
SECTIONS = {"planner", "tasks", "window", "shield", "robot", "lidar", "motor", "ros"}
SECTIONS |= {"servo", "bridge", "board"}
# The last of what a port gave at each baud rate is kept, up to this many bytes.
MOST_BYTES = 100_000
# A base is listened to for this many seconds, since its check ends at its first report.
LISTENING = 2.0

Heard = dict[tuple[str, int], bytes]
"""By port and baud rate."""


@contextlib.contextmanager
def recording_ports() -> Iterator[Heard]:
    heard: Heard = {}

    def keep(port: SerialPort, data: bytes) -> None:
        key = port.path, port.baud
        heard[key] = (heard.get(key, b"") + data)[-MOST_BYTES:]

    SerialPort.listeners.append(keep)
    try:
        yield heard
    finally:
        SerialPort.listeners.remove(keep)


def listen_to_base(config: Config, heard: Heard) -> None:
    base = BASES.own(config.motor.driver)
    if base and issubclass(base, Board) and any(path == config.motor.port for path, _ in heard):
        with contextlib.suppress(DeviceError), contextlib.closing(base(config, {}, Path())):
            time.sleep(LISTENING)


def as_text(config: Config, checks: list[Check], heard: Heard) -> str:
    settings = as_settings(config)
    # A plug-in may quote its own settings, or fail with one in the message.
    private = {"options": config.options, "login": config.mqtt.username, "at": config.mqtt.broker}
    hidden = sorted(_texts(private), key=len, reverse=True)
    report = {
        "versions": _versions(),
        "serial ports": ports(),
        "settings": {key: it for key, it in settings.items() if key.partition(".")[0] in SECTIONS},
        "checks": [it._replace(finding=_without(hidden, it.finding))._asdict() for it in checks],
        "bytes": [
            {"port": port, "baud": baud, "base64": base64.b64encode(data).decode()}
            for (port, baud), data in heard.items()
        ],
    }
    # Paths would give away the user's name, unless their home is the root.
    home = json.dumps(f"{Path.home()}/")[1:-1]
    text = json.dumps(report, indent=1)
    return (text if home == "//" else text.replace(home, "~/")) + "\n"


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "system": platform.platform()}
    with contextlib.suppress(OSError):
        versions["computer"] = Path("/proc/device-tree/model").read_text().strip("\0")
    needs = (re.split(r"[^\w.-]", it)[0] for it in importlib.metadata.requires("sidestep") or ())
    for name in "sidestep", *needs:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions


def _texts(value: object) -> Iterator[str]:
    """Each text or number in it that is long enough to be a secret."""
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif value and len(str(value)) > 3:
        yield str(value)


def _without(hidden: list[str], text: str) -> str:
    for each in hidden:
        text = text.replace(each, "...")
    return text
