"""Sets up one episode: the world, the robot in it, and the goal."""

import dataclasses

from sidestep.actors.constraints import Constraints
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.gym.goals import random_goal
from sidestep.gym.robot import Robot
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Point
from sidestep.simulation.world import World


class Episode:
    """All that is public here is in the world's frame."""

    def __init__(
        self,
        config: Config,
        world: World,
        seed: int,
        start: str | None,
        goal: Point | None,
        *,
        shield: bool,
    ) -> None:
        self.world, self.start = world, world.start(start)
        if world.missions:  # As in `World.brief`, regions are then in the world's frame.
            placed = dataclasses.replace(config.goal, origin=self.start)
            config = dataclasses.replace(config, goal=placed)
        self.config, self.constraints = config, Constraints(config)
        self.frame: Pose = then(self.start, between(config.goal.origin, ORIGIN))
        """That of the settings' regions and goal."""
        self.robot = Robot(config, world.simulator(config, seed, start), seed, shield=shield)
        if not goal and config.goal.point:
            goal = then(self.frame, (*config.goal.point, 0.0))[:2]
        self.goal: Point = goal or world.goal or self._random_goal(seed)

    def believed_pose(self) -> Pose:
        return then(self.start, self.robot.cloud.pose)

    def _random_goal(self, seed: int) -> Point:
        geometry, reach = self.world.geometry(), self.config.robot.reach

        def room(place: complex) -> float:
            spare = geometry.clearance(place.real, place.imag) - reach
            if areas := self.constraints.keep_out.values():
                x, y, _ = between(self.frame, (place.real, place.imag, 0.0))
                spare = min(spare, *(-area.depth(x, y) for area in areas))
            return spare

        goal = random_goal(complex(*self.start[:2]), room, seed)
        return goal.real, goal.imag
