"""Runs the tracker over recorded scans, and scores it if the people in them are labelled."""

import math
import statistics
import struct
from collections.abc import Iterator
from pathlib import Path

from sidestep import _core
from sidestep.actors.lidar import track
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.files import open_binary
from sidestep.common.poses import then
from sidestep.protocol.messages import Cloud, Sweep
from sidestep.scans import read_scans, ros1
from sidestep.scans.motion import Motion, motion_in
from sidestep.scans.storage import SCAN, Bag
from sidestep.scans.timing import timed
from sidestep.settings.sections import Config
from sidestep.studies.clear_mot import Identities, Places

# A label in leg_tracker's benchmarks: its topic, and the x, y and id of a `leg_tracker/Person`.
LABELS, PERSON = "/ground_truth_people_tracks", struct.Struct("<2d40xI")


def study(config: Config, file: Path) -> Result:
    scans = [(cloud.stamp, cloud.tracks()) for cloud in clouds(config, file)]
    result: Result = {
        "scans": len(scans),
        "seconds": scans[-1][0] - scans[0][0],
        "things": len({each.id for _, tracks in scans for each in tracks}),
        "scans with a track": sum(bool(tracks) for _, tracks in scans),
    }
    labels = _labels(config, file) if _is_ros1(file) else []
    if not any(labels):
        return result
    identities, errors, unlabelled = Identities(), [], 0
    for people, (_, tracks) in zip(labels, scans, strict=False):
        places = {each.id: (each.x, each.y) for each in tracks}
        pairs = identities.match(people, places)
        errors += [math.dist(people[person], places[its]) for person, its in pairs.items()]
        unlabelled += len(places) - len(pairs)
    return result | {
        "labels": (count := sum(map(len, labels))),
        "misses": count - len(errors),
        "switches": identities.switches,
        "error in metres": statistics.mean(errors) if errors else None,
        "tracks with no label": unlabelled,
    }


def clouds(config: Config, file: Path) -> Iterator[Cloud]:
    """What the odometry makes of each scan, with the wheels' poses if a bag has them."""
    odometry = _core.Odometry(config)
    wheels = motion_in(file, config.log.topic) if _is_ros1(file) else Motion()
    for start, duration, record in timed(read_scans(file, config), config.period):
        sweep = Sweep(record.angles, record.ranges, start + duration, duration)
        yield track(odometry, sweep, wheels.pose_at(sweep.stamp))


def _is_ros1(path: Path) -> bool:
    with open_binary(path) as file:
        return file.read(len(ros1.MAGIC)) == ros1.MAGIC


def _labels(config: Config, path: Path) -> list[Places]:
    """For each scan, the people who are marked between it and the next, in the robot's frame."""
    labels: list[dict[int, tuple[float, float]]] = []
    with open_binary(path) as file:
        bag, topics = Bag(path, file), set()
    for message in bag.messages():
        if message.kind == SCAN:
            labels.append({})
            topics.add(message.topic)
        elif message.topic == LABELS and labels:
            if len(message.data) != PERSON.size or len(topics) > 1:
                raise InputError(f"{path} has labels, but not as leg_tracker's benchmarks do")
            x, y, person = PERSON.unpack(message.data)
            labels[-1][person] = then(config.lidar.mount, (x, y, 0.0))[:2]
    return list(labels)
