"""Print a plan for each scan in a file: a recording, a ROS bag, a log or a table."""

import argparse
import json
import math
from array import array
from typing import Any

from sidestep import _core
from sidestep.api.config import load_config
from sidestep.api.planner import Planner
from sidestep.cli import options as shared
from sidestep.protocol.messages import Cloud
from sidestep.scans import read_scans
from sidestep.settings.sections import Config


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_scan_file(parser)


def run(options: argparse.Namespace) -> int:
    config = load_config(options.config, shared.overrides_from(options))
    odometry = _core.Odometry(config)
    planner = Planner(config)
    for index, record in enumerate(read_scans(options.file, config)):
        # Each scan is planned on as it was recorded: these files do not say how long a sweep took.
        scene = odometry.glance(record.angles, record.ranges)
        cloud = Cloud(index, 0.0, 0.0, *scene, (0.0, 0.0, 0.0), (0.0, 0.0))
        x, y, plan = cloud.x, cloud.y, planner.plan(cloud.x, cloud.y)
        is_blind, is_dark = not any(cloud.view), _is_dark(cloud, config)
        reason = plan.reason + "; but too much is dark for the robot to drive on" * is_dark
        result = {
            "scan": index,
            "stamp": record.stamp,
            "points": len(x) // 4,
            "tasks": () if is_blind else plan.tasks,
            "alternatives": () if is_blind else plan.alternatives,
            "nearest": _nearest(array("f", x), array("f", y)),
            "dark": is_dark,
            "reason": "nothing is known of the way ahead" if is_blind else reason,
        }
        print(json.dumps(result) if options.json else _line(result))
    return 0


def _is_dark(cloud: Cloud, config: Config) -> bool:
    """Whether the shield would refuse to drive forwards for want of readings."""
    shield = _core.Shield(config)
    shield.observe(cloud)
    return shield.check(config.robot.max_speed, 0.0, cloud.stamp)[2] in ("covered", "dark")


def _nearest(xs: "array[float]", ys: "array[float]") -> dict[str, float] | None:
    if not xs:
        return None
    distance, x, y = min(zip(map(math.hypot, xs, ys), xs, ys, strict=True))
    return {"range": round(distance, 5), "bearing": round(math.atan2(y, x), 5)}


def _line(result: dict[str, Any]) -> str:
    nearest = result["nearest"]
    tasks, reason = "".join(result["tasks"]) or "none", result["reason"]
    if nearest is None:
        return f"{result['scan']:5}      0 points  {reason}"
    where = f"nearest {nearest['range']:5.2f} m at {math.degrees(nearest['bearing']):+4.0f} deg"
    return f"{result['scan']:5}  {result['points']:5} points  {where}  {tasks:4}  {reason}"
