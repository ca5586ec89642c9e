"""Make a map from a file of scans: a recording, a ROS bag, a log or a table."""

import argparse
import json
import math
import time
from pathlib import Path

from sidestep.api.config import load_config
from sidestep.cli import options as shared
from sidestep.common.errors import InputError, warn
from sidestep.common.files import replace_file
from sidestep.home.flaws import warnings_of
from sidestep.home.grid import FREE
from sidestep.home.saving import require_room, save_grid
from sidestep.simulation.survey import survey_of

# The file's scanner may see further than the default one. This is in metres.
UNKNOWN_SCANNERS_RANGE = 20.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        default="map.yaml",
        metavar="FILE",
        help="the map's YAML file; its image is saved beside it (map.yaml)",
    )
    parser.add_argument(
        "--trajectory",
        type=Path,
        metavar="FILE",
        help="also save each scan's pose, in the TUM format",
    )
    shared.add_scan_file(parser)


def run(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    overrides = shared.overrides_from(options)
    config = load_config(options.config, overrides)
    if config.lidar == load_config().lidar:
        config = load_config(
            options.config, overrides | {"lidar.max_range": UNKNOWN_SCANNERS_RANGE}
        )
    require_room(options.out)
    _require_room_for_trajectory(options)

    began = time.monotonic()
    with tqdm(desc="mapping", unit=" scans", leave=False, disable=None) as bar:
        survey = survey_of(options.file, config, bar.update)
    grid = survey.finish()
    save_grid(options.out, grid)
    if options.trajectory:
        lines = (
            f"{stamp:.6f} {x:.4f} {y:.4f} 0 0 0 {math.sin(turn / 2):.6f} {math.cos(turn / 2):.6f}\n"
            for stamp, (x, y, turn) in survey.trajectory()
        )
        try:
            replace_file(options.trajectory, "".join(lines).encode())
        except OSError as error:
            raise InputError(f"cannot write {options.trajectory} ({error.strerror})") from None

    flaws = survey.flaws()
    for warning in warnings_of(flaws):
        warn(warning)
    summary = {
        "map": str(options.out),
        "scans": survey.scans,
        "loops": survey.loops,
        "size": [round(cells * grid.resolution, 2) for cells in (grid.columns, grid.rows)],
        "floor": round(grid.cells.count(FREE) * grid.resolution**2, 1),
        "flaws": [flaw._asdict() for flaw in flaws],
        "seconds": round(time.monotonic() - began, 2),
    }
    words = (
        "Saved {map}: {floor:g} square metres of floor from {scans} scans; {loops} loops closed."
    )
    print(json.dumps(summary) if options.json else words.format(**summary))
    return 0


def _require_room_for_trajectory(options: argparse.Namespace) -> None:
    if not (path := options.trajectory):
        return
    others = options.file, options.out, options.out.with_suffix(".pgm")
    if path.resolve() in (other.resolve() for other in others):
        raise InputError(f"--trajectory {path} would overwrite the recording or the map")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}: give a file in a folder that is there")
