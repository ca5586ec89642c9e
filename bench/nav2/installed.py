"""Finds the user's own Nav2 and maps of homes, neither of which comes with Sidestep."""

import os
from pathlib import Path

from sidestep.ros.nav2.process import ros_python

NO_HOMES = "there are no homes: set SIDESTEP_DATA to a folder whose folder `homes` has ROS maps"


def homes() -> list[Path]:
    folder = os.environ.get("SIDESTEP_DATA")
    return sorted(Path(folder, "homes").glob("*.yaml")) if folder else []


def why_no_nav2(package: str) -> str | None:
    if not (os.environ.get("AMENT_PREFIX_PATH") and ros_python()):
        return "this shell has no ROS 2: install Nav2, and source ROS's setup.bash"
    lacking = [each for each in (package, "rclcpp_components") if not prefix_of(each)]
    return f"this ROS 2 has no {lacking[0]}: install Nav2" if lacking else None


def prefix_of(package: str) -> Path | None:
    """Where a package is installed, by ROS's own index."""
    prefixes = map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    marker = f"share/ament_index/resource_index/packages/{package}"
    return next((prefix for prefix in prefixes if (prefix / marker).exists()), None)
