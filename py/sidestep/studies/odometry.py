"""Compares scan matching, from ranges alone, with the poses that a log gives."""

import itertools
import math
from pathlib import Path

import numpy as np

from sidestep import _core
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.scans import read_scans
from sidestep.settings.sections import Config


def study(config: Config, file: Path) -> Result:
    odometry = _core.Odometry(config)
    pairs = []
    for record in read_scans(file, config):
        if record.reference is None or record.stamp is None:
            raise InputError(f"{file} has no poses to compare with: give a CARMEN log")
        matched = odometry.update(record.angles, record.ranges, record.stamp, 0.0, None)[3]
        pairs.append((matched, record.reference))
    if len(pairs) < 2:
        raise InputError(f"{file} has only one scan: give a longer log")

    shifts, turns = [], []
    for (ours, theirs), (our_next, their_next) in itertools.pairwise(pairs):
        (*shift, turn), (*true_shift, true_turn) = (
            between(ours, our_next),
            between(theirs, their_next),
        )
        shifts.append(100 * math.dist(shift, true_shift))
        turns.append(math.degrees(abs(math.remainder(turn - true_turn, math.tau))))
    result: Result = {
        name: {f"p{share}": float(np.percentile(errors, share)) for share in (50, 90, 99)}
        for name, errors in [("error in cm", shifts), ("error in degrees", turns)]
    }
    return result | {"scans": len(pairs)}
