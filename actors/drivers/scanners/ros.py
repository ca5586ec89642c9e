"""A scanner that has a ROS 2 driver of its own."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import Sweep
from sidestep.scans.frames import is_base
from sidestep.settings.registry import BASES
from sidestep.settings.scanners import MODELS, models_of
from sidestep.settings.sections import Config, Options

if TYPE_CHECKING:
    from sidestep.ros.scanner import Description

# After this many seconds with no scan, it raises an error that says why.
SILENCE = 3.0
# In radians from level.
MOST_TILT = 0.2
# Slamtec's two ROS drivers each give one of these as `range_min`, whatever the model.
SLAMTECS_CLAIMS = 0.05, 0.15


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
        if _is_blind_zone_in_doubt(config, found):
            yield Check(
                "blind zone",
                True,
                f"it claims {found.ranges[0]:.2f} m, as every RPLIDAR's driver does, so "
                f"{_blind_zone(config, found):g} m is assumed: name yours in lidar.model",
            )
        if _keeps_simulated_time(config, found):
            yield Check(
                "clock", True, f"it keeps the simulated time of {config.ros.topic('clock')}"
            )

    @staticmethod
    def _fitted(config: Config) -> Config:
        lidar, scans = config.lidar, RosScanner(config, {}, Path())._scans
        found = scans.describe(needs_mount=not _is_mount_given(config))
        if not (mounting := _mounting(config, found)).passed:
            raise DeviceError(mounting.finding)
        least, most = _blind_zone(config, found), found.ranges[1]
        lidar = replace(
            lidar,
            mount=lidar.mount if any(lidar.mount) else found.mount or lidar.mount,
            rate=round(found.rate, 1) if "rate" in config.ros.learn else lidar.rate,
            min_range=least,
            max_range=min(lidar.max_range, most) if most > least else lidar.max_range,
        )
        # A sweep counts as of its middle, so the shield must allow for its older half.
        robot = replace(config.robot, delay=config.robot.delay + found.duration / 2)
        ros = replace(
            config.ros,
            upside_down=config.ros.upside_down or found.tilt > math.pi / 2,
            use_sim_time=_keeps_simulated_time(config, found),
        )
        return replace(config, lidar=lidar, robot=robot, ros=ros)


def _keeps_simulated_time(config: Config, found: "Description") -> bool:
    if config.ros.use_sim_time is not None:
        return config.ros.use_sim_time
    base = BASES.own(config.motor.driver)
    return bool(found.is_simulated and base and base._speaks_ros and not config.network.remote)


def _is_blind_zone_in_doubt(config: Config, found: "Description") -> bool:
    return "min_range" in config.ros.learn and round(found.ranges[0], 3) in SLAMTECS_CLAIMS


def _blind_zone(config: Config, found: "Description") -> float:
    least, lidar = found.ranges[0], config.lidar
    if _is_blind_zone_in_doubt(config, found):
        least = max(MODELS[model].min_range for model in models_of("rplidar"))
    return max(lidar.min_range, least) if least < lidar.max_range else lidar.min_range


def _is_mount_given(config: Config) -> bool:
    return any(config.lidar.mount) or "mount" not in config.ros.learn


def _mounting(config: Config, found: "Description") -> Check:
    topic, given = found.transforms, config.lidar.mount
    if not found.mount:
        words = f"{topic} does not place {found.frame!r:.80} on the robot"
        if _is_mount_given(config):
            return Check("mount", True, f"{words}, so lidar.mount, {list(given)}, is used")
        if is_base(found.frame):
            return Check("mount", True, "the scans are in the robot's own frame")
        cure = "set lidar.mount to the scanner's [x, y, angle], even if that is [0, 0, 0]"
        if others := [each for each in found.publishers if each != topic]:
            cure += f", or ros.remap.tf_static to {' or '.join(others)}"
        elif not found.publishers:
            cure += ", or start robot_state_publisher"
        return Check("mount", False, f"{words}, and the scanner may be turned: {cure}")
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
