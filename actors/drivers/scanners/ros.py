"""A scanner that has a ROS 2 driver of its own."""

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import Sweep
from sidestep.settings.scanners import MODELS
from sidestep.settings.sections import Config, Options

if TYPE_CHECKING:
    from sidestep.ros.scanner import Description

# After this many seconds with no scan, it raises an error that says why.
SILENCE = 3.0
# In radians from level.
MOST_TILT = 0.2


class RosScanner(Scanner):
    _speaks_ros = True

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        # Settings that name this driver must load where its library is not installed.
        from sidestep.ros.node import join
        from sidestep.ros.scanner import Scans

        self._scans, self._heard = Scans(join(config.ros)), time.monotonic()

    def read(self, timeout: float) -> Sweep | None:
        if sweep := self._scans.read(timeout):
            self._heard = time.monotonic()
        elif time.monotonic() > self._heard + SILENCE:
            raise DeviceError(self._scans.why_silent())
        return sweep

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        found = RosScanner(config, options, Path())._scans.describe()
        yield Check("scanner", True, f"{config.ros.topic('scan')} comes from {found.frame!r:.80}")
        yield _mounting(config, found)

    @staticmethod
    def _fitted(config: Config) -> Config:
        found, lidar = RosScanner(config, {}, Path())._scans.describe(), config.lidar
        if not (mounting := _mounting(config, found)).passed:
            raise DeviceError(mounting.finding)
        if _is_unplaced(config, found):
            print(f"sidestep: {mounting.finding}", file=sys.stderr)
        least, most = found.ranges
        least = max(lidar.min_range, least) if least < lidar.max_range else lidar.min_range
        lidar = replace(
            lidar,
            mount=lidar.mount if any(lidar.mount) else found.mount or lidar.mount,
            rate=round(found.rate, 1) if lidar.rate == MODELS[lidar.model].rate else lidar.rate,
            min_range=least,
            max_range=min(lidar.max_range, most) if most > least else lidar.max_range,
        )
        # A sweep counts as of its middle, so the shield must allow for its older half.
        robot = replace(config.robot, delay=config.robot.delay + found.duration / 2)
        ros = replace(config.ros, upside_down=config.ros.upside_down or found.tilt > math.pi / 2)
        return replace(config, lidar=lidar, robot=robot, ros=ros)


def _is_unplaced(config: Config, found: "Description") -> bool:
    is_the_base = found.frame.endswith(("base_link", "base_footprint"))
    return not (found.mount or any(config.lidar.mount) or is_the_base)


def _mounting(config: Config, found: "Description") -> Check:
    topic, given = found.transforms, config.lidar.mount
    if not found.mount:
        words = f"{topic} does not place {found.frame!r:.80} on the robot"
        # A robot that has transforms may well have a scanner that is turned.
        if found.publishers and _is_unplaced(config, found):
            others = " or ".join(each for each in found.publishers if each != topic)
            cure = "set lidar.mount" + f", or ros.remap.tf_static to {others}" * bool(others)
            return Check("mount", False, f"{words}: {cure}")
        return Check(
            "mount", True, f"{words}, so lidar.mount is used: check that it is {list(given)}"
        )
    if MOST_TILT < found.tilt < math.pi - MOST_TILT:
        degrees = math.degrees(found.tilt)
        return Check(
            "mount", False, f"{topic} tilts the scanner by {degrees:.0f} degrees: level it"
        )
    words = f"{topic} puts the scanner at {[round(part, 3) + 0.0 for part in found.mount]}"
    words += ", upside down, so its angles are mirrored" * (found.tilt > math.pi / 2)
    return Check(
        "mount", True, words + f"; lidar.mount, {list(given)}, is used instead" * any(given)
    )
