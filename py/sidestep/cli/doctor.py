"""List what is installed, check the hardware and the settings, and say how to mend each fault."""

import argparse
import json

from sidestep.cli import options as shared
from sidestep.common.errors import printable


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.setup.checks import examine

    checks = []
    for check in examine(shared.config_from(options)):
        checks.append(check)
        if not options.json:
            mark = "ok" if check.passed else "FAIL"
            print(f"{mark:4}  {check.name:14}  {printable(check.finding)}", flush=True)
    passed = all(check.passed for check in checks)
    if options.json:
        print(json.dumps({"passed": passed, "checks": [check._asdict() for check in checks]}))
    return 0 if passed else 1
