"""Find a real robot's scanner, and write its settings and a service that runs it at home."""

import argparse
import getpass
import json
import os
import re
import secrets
import shlex
import sys
from pathlib import Path

from sidestep.actors.drivers.chosen import has_real_scanner, usual_volts
from sidestep.api.config import as_settings, load_config
from sidestep.cli import options as shared
from sidestep.common.errors import InputError, warn
from sidestep.common.files import PRESETS
from sidestep.runtime.address import USUAL_PORT, by_number, local_name
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.settings.scanners import MODELS

TEMPLATE = PRESETS / "templates" / "robot.toml"
UNIT = """\
[Unit]
Description=Sidestep
# If the pigpio daemon is stopped or restarted, so is the robot, and first.
After=network.target pigpiod.service
PartOf=pigpiod.service

[Service]
User={user}
# With a map and its page, the robot stands still until it is given a job.
ExecStart={python} -m sidestep run --config {settings} --map {map} --view 0.0.0.0:{port}
# The page's token, which keeps its address the same from one run to the next.
EnvironmentFile={token}
# Stop the wheels, however the run ended.
ExecStopPost={python} -m sidestep stop --once
# The folder in which `sidestep stop` sets the emergency stop.
Environment={state}
# Signal only the main process, which stops the wheels and then its children.
KillMode=mixed
# Restart after a crash, but not after a run that stopped itself.
Restart=on-abnormal
TimeoutStopSec=10

[Install]
WantedBy=multi-user.target
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        default="robot.toml",
        metavar="FILE",
        help="the settings file to write (robot.toml)",
    )
    parser.add_argument(
        "--port",
        action="append",
        default=[],
        help="a serial port on which to look for the scanner; may be repeated "
        "(default: ask, in a terminal)",
    )
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.setup.settings_file import edited

    settings = options.file / "robot.toml" if os.path.isdir(options.file) else options.file
    unit, secret = settings.with_name("sidestep.service"), settings.with_name("sidestep.env")
    for path in settings, unit:
        if os.path.lexists(path) or settings in (unit, secret):
            raise InputError(f"{path} is there already: move it away, or name another folder")

    shared.config_from(options)  # Bad settings are refused before any port is opened.
    given = shared.overrides_from(options)
    if ports := options.port or ([] if options.json or "lidar.port" in given else _ask_for_ports()):
        from sidestep.setup.ports import find_scanner

        if not (found := find_scanner(ports, lambda text: print(text, file=sys.stderr))):
            warn("no scanner was found, so nothing was written")
            return 1
        given = found | given
    config = load_config(options.config, given)
    # The file leaves out what the scanner's model implies, so editing lidar.model is enough.
    usual = as_settings(load_config(overrides={"lidar.model": config.lidar.model}))
    usual["lidar.model"] = load_config().lidar.model
    if "lidar.driver" not in given and not has_real_scanner(config):
        given["lidar.driver"] = MODELS[config.lidar.model].driver
        config = load_config(options.config, given)
    changes = {
        name: value
        for name, value in as_settings(config).items()
        if value != usual.get(name) or name in given
    }
    if config.robot.footprint:
        changes["robot.radius"] = None
    if volts := config.motor.volts or usual_volts(config):
        changes["motor.volts"] = list(volts)
    texts = {settings: edited(TEMPLATE, changes), unit: _unit(settings, secret)}
    try:
        settings.parent.mkdir(parents=True, exist_ok=True)
        token = _token(secret)
        for path, text in texts.items():
            path.write_text(text, "utf-8", "surrogateescape")
    except OSError as error:
        raise InputError(f"cannot write {error.filename} ({error.strerror})") from None

    if options.json:
        print(json.dumps({"settings": str(settings), "unit": str(unit)}))
        return 0
    option = f"--config {shlex.quote(str(settings))}"
    print(f"Wrote {settings} and {unit}. Put your robot's size in {settings}, and then:")
    print(f"  sidestep doctor {option}     # checks the hardware")
    print(f"  sidestep run {option}        # moves no wheels until you set motor.driver")
    print(f"  sidestep calibrate {option}  # after you have set it")
    if config.shield.level == "static":
        print('In a home with people or pets, set shield.level to "ahead".')
    service = shlex.quote(str(unit.absolute()))
    print(
        f"To have it wait for orders, now and at every boot: sudo systemctl enable --now {service}"
    )
    print("Its page will then be at", address := f"http://{local_name()}:{USUAL_PORT}/#{token}")
    if numbered := by_number(address):
        print(f"Or, while the robot keeps this IP address: {numbered}")
    return 0


def _ask_for_ports() -> list[str]:
    from sidestep.actors.drivers.serial_port import ports

    if not (sys.stdin.isatty() and (found := ports())):
        return []
    print(f"This host has {', '.join(found)}. Looking there for the scanner moves no wheel.")
    try:
        answer = input("Which shall I try? Name them, or say all or none. [none] ").split()
    except EOFError:
        return []
    return found if answer == ["all"] else [port for port in answer if port != "none"]


def _token(path: Path) -> str:
    """The page's token, in a file that only this user can read. One that is there is kept."""
    path.touch(0o600)
    text = path.read_text("utf-8", "surrogateescape")
    if found := re.search(r"^SIDESTEP_TOKEN=(.*)", text, re.MULTILINE):
        return found[1].strip("\"' ")
    token = secrets.token_hex(16)
    path.write_text(f"SIDESTEP_TOKEN={token}\n{text}", "utf-8", "surrogateescape")
    return token


def _unit(settings: Path, secret: Path) -> str:
    def argument(path: Path) -> str:
        return _quoted(str(path.absolute()).replace("$", "$$"))

    return UNIT.format(
        user=getpass.getuser(),
        python=_quoted(sys.executable),
        settings=argument(settings),
        map=argument(settings.with_name("home.yaml")),
        port=USUAL_PORT,
        # This one takes no quotes, and is a pattern, in which ? stands for any character.
        token=re.sub(r"[\\*\[\n]", "?", str(secret.absolute()).replace("%", "%%")),
        state=_quoted(f"XDG_STATE_HOME={EmergencyStop().path.parent.parent}"),
    )


def _quoted(word: str) -> str:
    """One word for systemd, whose escapes are those of JSON, and which expands `%`."""
    return json.dumps(word.replace("%", "%%"), ensure_ascii=False)
