"""Takes the robot to open floor well inside a room, which is any region that has corners."""

import math
from collections.abc import Callable

from sidestep import _core
from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.objective import SETTLING, Halt, Target
from sidestep.actors.regions import region
from sidestep.common.poses import Point, Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

OpenFloor = Callable[[_core.Region, Cloud, Point | None], Point | None]
"""Chooses a spot in a room. It is given its last choice, which it favours."""
# A spot is well inside a room at this many metres from its border.
WELL_INSIDE = 0.8
# The robot may stop short of its spot by this share of the spot's depth in the room.
SHORT = 1 / 3


class Visit:
    """The spot is chosen again as more of the room comes into view."""

    def __init__(self, config: Config, name: str, open_floor: OpenFloor) -> None:
        self.name, self._room, self._open_floor = name, region(config, name, "it"), open_floor
        self._tolerance = 0.0
        self._spot: Point | None = None
        self._arrival: Arrival | None = None
        self._looked = -math.inf

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt | None:
        """It has nothing to say while no open floor in the room can be reached."""
        is_there = self._spot and math.dist(self._spot, pose[:2]) <= self._tolerance
        if not (is_there or 0 <= cloud.stamp - self._looked < SETTLING):
            self._looked = cloud.stamp
            self._choose(self._open_floor(self._room, cloud, self._spot))
        step = self._arrival.next(pose, cloud, overrun) if self._arrival else None
        if isinstance(step, Target):
            return step._replace(reason=f"heading for {self.name}", is_in_room=True)
        return step and step._replace(leeway=self._room.depth(*pose[:2]))

    def _choose(self, spot: Point | None) -> None:
        if spot and spot != self._spot:
            self._tolerance = SHORT * self._room.depth(*spot)
            self._arrival = Arrival(spot, self._tolerance)
        self._spot, self._arrival = spot, self._arrival if spot else None


def depths_for(room: _core.Region, reach: float, uncertainty: float) -> tuple[float, float]:
    """The least depth that a spot may have, and the depth that is enough.

    At the one the whole robot is in, if the room is large enough. At the other, so is its doubt.
    """
    least, enough = (metres / (1 - SHORT) for metres in (reach, reach + uncertainty))
    return min(least, room.inradius / 2), max(enough, WELL_INSIDE)


def within_leeway(arrival: Halt) -> Halt:
    """An arrival in a room stands only if the robot is in it wherever it may truly be."""
    leeway, uncertainty = arrival.leeway, arrival.uncertainty
    if leeway is None or uncertainty is None or uncertainty < leeway:
        return arrival
    why = f"it is {leeway:.2f} m inside the room, but may be {uncertainty:.2f} m off"
    return Halt(f"unsure where it is: {why}", "unsure", "lost")
