"""Write a commented settings file for a real robot, and a systemd unit that runs it."""

import argparse
import getpass
import json
import os
import shlex
import sys
from pathlib import Path

from sidestep.api.config import as_settings, load_config
from sidestep.cli import options as shared
from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS
from sidestep.runtime.emergency_stop import EmergencyStop

TEMPLATE = PRESETS / "templates" / "robot.toml"
UNIT = """\
[Unit]
Description=Sidestep
After=network.target pigpiod.service

[Service]
User={user}
ExecStart={python} -m sidestep run --config {settings}
# This is where `sidestep stop` leaves its mark.
Environment={state}
# The supervisor stops the wheels and its children. After a safe halt, it stays down.
KillMode=mixed
Restart=on-abnormal
TimeoutStopSec=10

[Install]
WantedBy=multi-user.target
"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, default="robot.toml", metavar="FILE", help="(robot.toml)"
    )
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.setup.settings_file import edited

    config, usual = shared.config_from(options), as_settings(load_config())
    given = shared.overrides_from(options)
    changes = {
        name: value
        for name, value in as_settings(config).items()
        if value != usual.get(name) or name in given
    }
    if config.robot.footprint:
        changes["robot.radius"] = None
    settings = options.file / "robot.toml" if os.path.isdir(options.file) else options.file
    unit = settings.with_name("sidestep.service")
    texts = {settings: edited(TEMPLATE, changes), unit: _unit(settings)}
    for path in texts:
        if os.path.lexists(path) or settings == unit:
            raise InputError(f"{path} is there already: move it away, or name another folder")
    try:
        settings.parent.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_text(text, "utf-8", "surrogateescape")
    except OSError as error:
        raise InputError(f"cannot write {error.filename} ({error.strerror})") from None

    if options.json:
        print(json.dumps({"settings": str(settings), "unit": str(unit)}))
        return 0
    option = f"--config {shlex.quote(str(settings))}"
    print(f"Wrote {settings} and {unit}. Edit the first, and then:")
    print(f"  sidestep doctor {option}")
    print(f"  sidestep run {option}        # moves no wheels until you set motor.driver")
    print(f"  sidestep calibrate {option}  # once you have")
    if config.shield.level == "static":
        print('In a home with people or pets, set shield.level to "ahead".')
    print(f"To run at every boot: sudo systemctl enable --now {shlex.quote(str(unit.absolute()))}")
    return 0


def _unit(settings: Path) -> str:
    return UNIT.format(
        user=getpass.getuser(),
        python=_quoted(sys.executable),
        settings=_quoted(str(settings.absolute()).replace("$", "$$")),
        state=_quoted(f"XDG_STATE_HOME={EmergencyStop().path.parent.parent}"),
    )


def _quoted(word: str) -> str:
    """One word for systemd, whose escapes are those of JSON, and which expands `%`."""
    return json.dumps(word.replace("%", "%%"), ensure_ascii=False)
