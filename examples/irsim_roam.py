"""Roams a room in ir-sim, a simulator from another project, for two simulated minutes.

Needs the `bench` extra. Run it as `python examples/irsim_roam.py [SECONDS]`.
"""

import math
import sys
from pathlib import Path

import irsim
import numpy as np

import sidestep

STEP = 0.1


def main(duration: float = 120.0) -> int:
    world = irsim.make(str(Path(__file__).with_suffix(".yaml")), headless=True, log_level="ERROR")
    navigator = sidestep.Navigator(sidestep.load_config("alphabot", {"lidar.rate": 1 / STEP}))

    distance = 0.0
    for step in range(round(duration / STEP)):
        seen = world.get_lidar_scan()
        angles = np.linspace(seen["angle_min"], seen["angle_max"], len(seen["ranges"]))
        # ir-sim reports a miss as its greatest range, and takes a scan in an instant.
        ranges = np.where(seen["ranges"] < seen["range_max"], seen["ranges"], np.inf)
        command = navigator.step(sidestep.Scan(angles, ranges, stamp=step * STEP, duration=0.0))

        before = world.get_robot_state()[:2, 0].copy()
        world.step([command.v, command.omega])
        distance += math.dist(before, world.get_robot_state()[:2, 0])
        if world.robot.collision:
            print(f"Collided at {step * STEP:.1f} s while {command.reason}")
            return 1
    print(f"Drove {distance:.1f} m in {duration:.0f} s with no collision")
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
