"""The `LaserScan` messages of a ROS 1 bag, a ROS 2 bag or an MCAP file."""

import contextlib
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.common.files import naming
from sidestep.scans import laser_scan, ros1, ros2
from sidestep.scans.frames import Frames
from sidestep.scans.record import Record, option, warn_of_table_options
from sidestep.scans.ros_values import seconds
from sidestep.scans.storage import SCAN, TRANSFORMS, Bag
from sidestep.settings.sections import Config

USUAL_TOPIC = "/scan"
# A first pass finds the topics and the scanner's mount. It reads at most this many scans, and
# decodes at most this many transforms that are not static.
SURVEY = 1000


def recognises(opening: bytes) -> bool:
    magics = ros1.MAGIC, ros2.MCAP, ros2.SQLITE
    return opening.startswith(magics) or ros2.is_metadata(opening)


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    if not path.is_file():
        raise InputError(f"{path} is a bag in a pipe: save it, and give the file")
    bag = Bag(path, file)
    wanted = config.log.topic
    topics, frames = _survey(path, bag, wanted)
    topic = _choose(path, topics, wanted)
    warn_of_table_options(path, config.log)
    mirrored = None
    for message in bag.messages():
        if message.kind == SCAN and message.topic == topic:
            scan = bag.decode(message)
            if mirrored is None:
                mirrored = frames.advise(path, scan.header.frame_id, config.lidar.mount)
            geometry = laser_scan.geometry_of(scan)
            with naming(path):
                record = laser_scan.record(geometry, scan.ranges, seconds(scan), mirrored)
            yield record
        elif message.kind == SCAN and not wanted and message.topic not in topics:
            topics.append(message.topic)
            warn(f"{path} also has {message.topic}: read it with {option('topic', message.topic)}")
    for part in bag.cut_off:
        warn(f"{part} is cut off, so only the scans before the cut were read")


def _survey(path: Path, bag: Bag, wanted: str | None) -> tuple[list[str], Frames]:
    """The topics that have scans, and the transforms."""
    kinds, frames, scans, moves = {}, Frames(), 0, 0
    try:
        with contextlib.closing(bag.messages()) as messages:
            for message in messages:
                kinds[message.topic] = message.kind
                if message.kind == TRANSFORMS:
                    moves += 1
                    if moves < SURVEY or message.topic.endswith("static"):
                        frames.add(bag.decode(message))
                scans += message.kind == SCAN and (not wanted or _same(wanted, message.topic))
                if scans == SURVEY:
                    break
    except InputError:
        if not scans:  # Otherwise it is raised again, after the scans that come before it.
            raise
    if topics := sorted(topic for topic, kind in kinds.items() if kind == SCAN):
        return topics, frames
    if bag.cut_off:
        raise InputError(f"{bag.cut_off[0]} is cut off before its first scan: copy it again")
    others = ", ".join(f"{topic} ({kind})" for topic, kind in kinds.items()) or "no messages"
    raise InputError(f"{path} has no sensor_msgs/LaserScan: record one. It has {others!r:.400}")


def _choose(path: Path, topics: list[str], wanted: str | None) -> str:
    if len(topics) == 1 and not wanted:
        return topics[0]
    chosen = next((topic for topic in topics if _same(topic, wanted or USUAL_TOPIC)), None)
    listed, cure = ", ".join(topics), option("topic", "NAME")
    if not chosen:
        problem = f"no scans on {wanted}" if wanted else "several topics of scans"
        raise InputError(f"{path} has {problem}: choose from {listed} with {cure}")
    if not wanted:
        warn(f"{path} has scans on {listed}: reading {chosen}; choose another with {cure}")
    return chosen


def _same(topic: str, other: str) -> bool:
    return topic.lstrip("/") == other.lstrip("/")
