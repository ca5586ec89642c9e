"""What a world file holds."""

import contextlib
from dataclasses import dataclass
from typing import Annotated

from sidestep import _core
from sidestep.actors.planner import takes_goals
from sidestep.api.config import as_settings, load_config
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import Pose, between
from sidestep.common.schema import Between, build
from sidestep.settings.sections import Config, with_goal
from sidestep.settings.values import Offset
from sidestep.simulation.movers import Chaser, Crowd, Point, Resident, Walker, Wanderer
from sidestep.simulation.protocol import Simulator
from sidestep.simulation.shapes import Box, Obstacle, Post, Wall, geometry_of

__all__ = ["Box", "Post", "Scene", "Start", "Wall", "World"]

Start = tuple[Offset, Offset, Offset]


@dataclass(frozen=True)
class World:
    starts: Annotated[dict[str, Start], Between(1, 10_000)]
    wall: tuple[Wall, ...] = ()
    box: tuple[Box, ...] = ()
    post: tuple[Post, ...] = ()
    walker: tuple[Walker, ...] = ()
    wanderer: tuple[Wanderer, ...] = ()
    chaser: tuple[Chaser, ...] = ()
    crowd: tuple[Crowd, ...] = ()
    """`load_world` turns these into walkers."""
    goal: Point | None = None
    """Where to go if the settings do not say."""
    missions: dict[str, str] | None = None
    """A mission for a robot at each of these starts. Regions are then in this world's frame."""
    resident: tuple[Resident, ...] = ()
    dock: Start | None = None
    """Where a robot stands when it charges. The dock's body is an obstacle like any other."""

    def __post_init__(self) -> None:
        for name in self.missions or ():
            self.start(name)

    def obstacles(self) -> list[Obstacle]:
        return [*self.wall, *self.box, *self.post]

    def geometry(self) -> _core.World:
        movers = [*self.walker, *self.wanderer, *self.chaser]
        return geometry_of(self.obstacles(), movers, self.resident)

    def start(self, name: str | None = None) -> Pose:
        """The start of that name, or at `x,y,heading`, or the first."""
        if name is None:
            return next(iter(self.starts.values()))
        if name not in self.starts:
            with contextlib.suppress(ValueError):
                x, y, heading = (build(float, float(part)) for part in name.split(","))
                return x, y, heading
            raise InputError(f"the world has no start {name!r}: {suggest(name, self.starts)}")
        return self.starts[name]

    def brief(self, config: Config, start: str | None = None) -> Config:
        """`config` with this world's goal or mission for that start, unless it has its own."""
        pose = self.start(start)
        if self.missions:
            own = self.missions.get(start or next(iter(self.starts)))
            changes = {
                "goal.origin": pose,
                "mission": config.mission if config._has_errand else own,
            }
            if config.regions:
                return load_config(overrides=as_settings(config) | changes)
            raise InputError("this world's missions need settings with regions: give --config")
        # A map has a frame of its own, in which this world's goal could be anywhere.
        if self.goal and not (config.has_destination or config.map.file) and takes_goals(config):
            return with_goal(config, between(pose, (*self.goal, 0.0))[:2])
        return config

    def simulator(self, config: Config, seed: int, start: str | None = None) -> Simulator:
        """A simulator with the robot of `config` at a start. The seed fixes its faults."""
        pose = self.start(start)
        simulator = _core.Simulator(
            self.geometry(), pose, config.robot, config.lidar, config.sim, seed
        )
        if simulator.gap() <= 0 or any(box.contains(*pose[:2]) for box in self.box):
            raise InputError(
                f"a robot at the start {list(pose)} overlaps an obstacle: move the start"
            )
        if config.sim.engine == "physics":
            return self._with_physics(config, pose, seed)
        if any(each.is_low or each.surface != "matt" for each in self.obstacles()):
            raise InputError(
                "this world has glass, a mirror, a black surface or a low obstacle, "
                "which the kinematic engine cannot simulate: give --set sim.engine=physics"
            )
        return simulator

    def _with_physics(self, config: Config, pose: Pose, seed: int) -> Simulator:
        if self.wanderer or self.chaser or self.resident:
            raise InputError(
                "the physics engine has walkers, but no residents, wanderers or chasers: "
                "give --set sim.engine=kinematic"
            )
        from sidestep.simulation.physics.simulator import PhysicsSimulator

        return PhysicsSimulator(config, self.obstacles(), self.walker, pose, seed)


@dataclass(frozen=True)
class Scene:
    """What a real-time run is to simulate."""

    world: World
    seed: int
    start: str | None
