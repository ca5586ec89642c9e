"""Runs one stack's part of `sidestep bench nav2`, and shows it beside those that were kept."""

import argparse
import sys
from pathlib import Path

from sidestep.bench.nav2 import comparison
from sidestep.bench.nav2.installed import NO_HOMES, homes
from sidestep.bench.nav2.outings import OUTINGS
from sidestep.bench.nav2.table import side_by_side
from sidestep.bench.report import render
from sidestep.common.errors import DeviceError, InputError


def main() -> None:
    parser = argparse.ArgumentParser("python -m sidestep.bench.nav2", description=__doc__)
    parser.add_argument("stack", choices=comparison.STACKS)
    parser.add_argument("folder", type=Path, help="where each stack's trials are kept")
    parser.add_argument("--seeds", type=int, nargs="+", default=range(OUTINGS), help="of outings")
    options = parser.parse_args()
    if reason := comparison.why_not(options.stack) or (not homes() and NO_HOMES):
        sys.exit(reason)
    files = {stack: options.folder / f"{stack}.json" for stack in comparison.STACKS}
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
        comparison.save(files[options.stack], comparison.run(options.stack, homes(), options.seeds))
    except (DeviceError, InputError, OSError) as error:
        sys.exit(f"{options.stack}: {error}")
    kept = {stack: comparison.load(file) for stack, file in files.items() if file.exists()}
    print(render(side_by_side(kept)))


if __name__ == "__main__":
    main()
