"""List what is installed, check the hardware and the settings, and say how to mend each fault."""

import argparse
import json
import os
import sys
from pathlib import Path

from sidestep.actors.drivers.protocol import Check
from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable
from sidestep.settings.sections import Config


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report",
        type=Path,
        metavar="FILE",
        help="also write a new file for a bug report: versions, settings, findings and raw bytes",
    )
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    config = shared.config_from(options)
    checks = _report(config, options) if options.report else _examine(config, options)
    passed = all(check.passed for check in checks)
    if options.json:
        print(json.dumps({"passed": passed, "checks": [check._asdict() for check in checks]}))
    return 0 if passed else 1


def _examine(config: Config, options: argparse.Namespace) -> list[Check]:
    from sidestep.setup.checks import examine

    checks = []
    for check in examine(config):
        checks.append(check)
        if not options.json:
            mark = "ok" if check.passed else "FAIL"
            print(f"{mark:4}  {check.name:14}  {printable(check.finding)}", flush=True)
    return checks


def _report(config: Config, options: argparse.Namespace) -> list[Check]:
    from sidestep.setup import bug_report

    if os.path.lexists(path := options.report):
        raise InputError(f"{path} is there already: move it away, or give --report another name")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write in {path.parent}: give --report another folder")
    with bug_report.recording_ports() as heard:
        checks = _examine(config, options)
        bug_report.listen_to_base(config, heard)
    try:
        path.write_text(bug_report.as_text(config, checks, heard))
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror})") from None
    print(f"Wrote {path}. Its raw scans show the outline of this room.", file=sys.stderr)
    return checks
