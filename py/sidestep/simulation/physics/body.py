"""The robot as a rigid body among fixed obstacles, in MuJoCo."""

import cmath
import itertools
import math
from collections.abc import Iterator

from sidestep.common.errors import needing
from sidestep.common.poses import Pose
from sidestep.settings.sections import Robot
from sidestep.simulation.shapes import SCANNER_HEIGHT, Box, Obstacle, Post

with needing("physics", 'sim.engine = "physics"'):
    import mujoco

# The mass (kg) and wheel radius (m) of a robot of radius 0.14 m. Other robots are scaled from it.
RADIUS, MASS, WHEEL_RADIUS = 0.14, 1.2, 0.033
# The friction of a tyre on the floor, and of the shell on an obstacle.
GRIP, RUB = 0.6, 0.3
# A world's walls are lines, but MuJoCo needs solids.
WALL_THICKNESS = 0.001
# An obstacle is reported once it is within this many metres of the robot's shell.
NEAR = 0.01


class Body:
    """The robot. It can slide and turn, and its weight is on its two wheels, but it never tilts."""

    def __init__(
        self, robot: Robot, obstacles: list[Obstacle], start: Pose, time_step: float
    ) -> None:
        self._wheel_radius = WHEEL_RADIUS * robot.reach / RADIUS
        solids = [(solid, each) for each in obstacles for solid in _solids(each)]
        # Geoms are numbered in the order written: these, the floor, and then the robot's.
        self._obstacles = [obstacle for _, obstacle in solids]
        self._model = mujoco.MjModel.from_xml_string(
            _model(robot, self._wheel_radius, "".join(solid for solid, _ in solids), time_step)
        )
        self._data = mujoco.MjData(self._model)
        # Both arrays list x, y, heading, height, the left wheel and the right wheel.
        self._places, self._speeds = self._data.qpos, self._data.qvel
        self._places[:3] = start

    def step(self, left: float, right: float) -> Pose:
        """Moves on with the tyres at these speeds. The heading is not wrapped."""
        self._speeds[4], self._speeds[5] = left / self._wheel_radius, right / self._wheel_radius
        mujoco.mj_step(self._model, self._data)
        x, y, heading = self._places[:3].tolist()
        return x, y, heading

    def nearby(self) -> list[tuple[Obstacle, float, complex]]:
        """Each obstacle within `NEAR` of the shell, with the gap and where that is."""
        if self._data.ncon <= 2:  # The wheels are always near the floor.
            return []
        found = self._data.contact
        rows = zip(found.geom.tolist(), found.dist.tolist(), found.pos.tolist(), strict=True)
        return [
            (self._obstacles[min(geoms)], gap, complex(x, y))
            for geoms, gap, (x, y, _) in rows
            if min(geoms) < len(self._obstacles)
        ]


def _model(robot: Robot, wheel_radius: float, solids: str, time_step: float) -> str:
    mass, (meshes, shell) = MASS * (robot.reach / RADIUS) ** 2, _shell(robot)
    inertia = mass * robot.reach**2 / 2
    # A geared motor keeps its speed whatever the load, so a blocked robot spins its wheels.
    wheels = "".join(
        f"""<body pos="0 {side * robot.track / 2} {wheel_radius}">
          <joint axis="0 1 0" armature="{100 * mass * wheel_radius**2}"/>
          <geom size="{wheel_radius}" mass="{mass / 50}" contype="0" conaffinity="2"
            friction="{GRIP}" gap="{wheel_radius}"/>
        </body>"""
        for side in (1, -1)
    )
    # With the default cone, which is a pyramid, the grip would depend on the heading.
    return f"""<mujoco>
      <compiler angle="radian"/>
      <option timestep="{time_step}" cone="elliptic"/>
      <default>
        <geom friction="{RUB}" contype="1" conaffinity="0"/>
        <default class="shell"><geom contype="0" conaffinity="1" gap="{NEAR}"/></default>
      </default>
      <asset>{meshes}</asset>
      <worldbody>
        {solids}
        <geom type="plane" size="0 0 1" contype="2"/>
        <body>
          <joint type="slide" axis="1 0 0"/> <joint type="slide" axis="0 1 0"/>
          <joint axis="0 0 1"/> <joint type="slide" axis="0 0 1"/>
          <inertial pos="0 0 {wheel_radius}" mass="{mass * 0.96}"
            diaginertia="{inertia} {inertia} {inertia}"/>
          {shell} {wheels}
        </body>
      </worldbody>
    </mujoco>"""


def _shell(robot: Robot) -> tuple[str, str]:
    """The meshes and the geoms of the outline. It reaches below the floor, to climb nothing."""
    low, high = -SCANNER_HEIGHT, SCANNER_HEIGHT
    if not robot.footprint:
        return "", f'<geom class="shell" type="cylinder" size="{robot.radius} {high}"/>'
    # MuJoCo collides a mesh as its convex hull, so the outline is cut into wedges.
    meshes = geoms = ""
    for number, (a, b) in enumerate(itertools.pairwise(robot.footprint + robot.footprint[:1])):
        if abs(a[0] * b[1] - a[1] * b[0]) > 1e-6:
            corners = " ".join(f"{x} {y} {z}" for x, y in (a, b, (0, 0)) for z in (low, high))
            meshes += f'<mesh name="wedge{number}" vertex="{corners}"/>'
            geoms += f'<geom class="shell" type="mesh" mesh="wedge{number}"/>'
    return meshes, geoms


def _solids(obstacle: Obstacle) -> Iterator[str]:
    # A solid reaches as far below the floor as above it, so MuJoCo never pushes the robot onto it.
    height = min(obstacle.height, 2 * SCANNER_HEIGHT)
    if isinstance(obstacle, Post):
        x, y = obstacle.centre
        yield f'<geom type="cylinder" pos="{x} {y} 0" size="{obstacle.radius} {height}"/>'
    elif isinstance(obstacle, Box):
        yield _block(complex(*obstacle.centre), obstacle.size, obstacle.angle, height)
    else:
        for a, b in obstacle.segments():
            middle, along = (complex(*a) + complex(*b)) / 2, complex(*b) - complex(*a)
            size = max(math.dist(a, b), WALL_THICKNESS), WALL_THICKNESS
            yield _block(middle, size, cmath.phase(along), height)


def _block(centre: complex, size: tuple[float, float], angle: float, height: float) -> str:
    return (
        f'<geom type="box" pos="{centre.real} {centre.imag} 0" euler="0 0 {angle}" '
        f'size="{size[0] / 2} {size[1] / 2} {height}"/>'
    )
