"""Scores a trajectory on checked motions between pairs of its scans, after Kuemmerle and others."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidestep.common.errors import InputError
from sidestep.common.files import read_lines
from sidestep.common.poses import Pose, between

# A time names a scan if it is within this many seconds of its stamp. Files round them differently.
SAME_TIME = 0.005


class Relation(NamedTuple):
    times: tuple[float, float]
    step: Pose


def read_relations(path: Path) -> list[Relation]:
    relations = []
    for number, line in enumerate(read_lines(path), 1):
        if not (fields := line.partition("#")[0].split()):
            continue
        try:
            first, second, x, y, _, _, _, turn = values = list(map(float, fields))
        except ValueError:
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise InputError(f"{path}, line {number}: give time time x y z roll pitch yaw")
        relations.append(Relation((first, second), (x, y, turn)))
    if not relations:
        raise InputError(f"{path} holds no relations: give lines of time time x y z roll pitch yaw")
    return relations


def score(relations: list[Relation], poses: Mapping[float, Pose]) -> dict[str, float]:
    """The errors of the poses, which are given by their scans' stamps."""
    stamps, misses = np.array(list(poses)), []
    for times, step in relations:
        nearest = [float(stamps[np.abs(stamps - time).argmin()]) for time in times]
        if all(abs(found - time) < SAME_TIME for found, time in zip(nearest, times, strict=True)):
            x, y, turn = between(step, between(*(poses[stamp] for stamp in nearest)))
            misses.append((math.hypot(x, y), math.degrees(abs(turn))))
    if not misses:
        raise InputError("no relation has the times of two of the log's scans: give the log's own")
    metres, degrees = np.array(misses).T
    return {
        "relations": len(misses),
        "without scans": len(relations) - len(misses),
        "mean error in m": float(metres.mean()),
        "worst in m": float(metres.max()),
        "mean error in degrees": float(degrees.mean()),
    }
