"""RViz's *2D Pose Estimate* tells a lost robot which of two alike rooms it is in."""

import math

import numpy as np
import pytest

from ros.driving import CENTRED, RUN
from sidestep.emulation.run import wait_until

pytestmark = pytest.mark.realtime
ROOM = -0.8 - 1.1j, 2.2 - 1.1j, 2.4 + 1.2j, -0.8 + 0.9j
BOX = 0.7 - 0.35j, 0.9 - 0.35j, 0.9 + 0.1j, 0.7 + 0.1j
APART = 4.0


def twin_rooms(folder):
    """The test robot's room, and the same again further along x."""
    x, y = np.meshgrid(np.arange(-1, 7, 0.05) + 0.025, np.arange(1.5, -1.5, -0.05) - 0.025)
    cells = np.full(x.shape, 205, np.uint8)

    def depth(corners, points):
        sides = zip(corners, np.roll(corners, -1), strict=True)
        return np.min([((points - a) * abs(b - a) / (b - a)).imag for a, b in sides], 0)

    for points in x + 1j * y, x - APART + 1j * y:
        free = np.minimum(depth(ROOM, points), -depth(BOX, points))
        cells[free > -0.03], cells[free > 0.03] = 0, 254
    (folder / "twins.pgm").write_bytes(b"P5 %d %d 255\n" % cells.shape[::-1] + cells.tobytes())
    (path := folder / "twins.yaml").write_text(
        "image: twins.pgm\nresolution: 0.05\norigin: [-1, -1.5, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return path


def test_a_hint_counts_only_where_the_scans_bear_it_out(robot, processes, tmp_path):
    tell = robot()
    run = processes(*RUN, CENTRED, "--duration=180", "--map", twin_rooms(tmp_path))
    wait_until(lambda: tell()["hint_hearers"] and tell()["commands"] > 30)
    assert "amcl_pose" not in tell()  # Or Nav2's tools would not repeat a hint that came too soon.

    tell(hint=(1.6, 0.5, 2.5))
    commands = tell()["commands"]
    wait_until(lambda: tell().get("amcl_pose") and tell()["commands"] > commands + 30)
    assert tell()["amcl_pose"][2] > 100

    tell(hint=(APART + 0.2, -0.15, 0.2))
    wait_until(lambda: tell()["amcl_pose"][2] < 1)
    assert math.dist(tell()["amcl_pose"][:2], (APART, 0)) < 0.07

    tell(hint=(0.0, 0.0, 0.0))
    assert any("the scans put the robot at (4.0" in line for line in run.stderr)
