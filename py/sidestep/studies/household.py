"""A real home in which doors shut, furniture moves and people walk about, day by day."""

import dataclasses
import math
import random
from pathlib import Path

import numpy as np

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.home.grid import Grid
from sidestep.simulation.doorways import doorways, with_shut
from sidestep.simulation.furniture import refurnished, with_boxes
from sidestep.simulation.movers import Point, Wanderer
from sidestep.simulation.ros_map import free_cells, world_of
from sidestep.simulation.world import World
from sidestep.studies.floors import cell_at, in_reach, metres_from

PLACES, DOORS, PEOPLE = 8, 4, 2
# A person's, in m/s.
SPEED = 0.5
# Each day, each door is shut with this chance.
SHUT = 0.4
# Each week, this share of the furniture is up to this many metres from where it was mapped, and
# this many boxes stand about.
MOVED, SHIFT, BOXES = 0.5, 0.6, 6
# The metres of free floor round a place, and to each side of the robot on the way there.
ROOM, SPARE = 0.5, 0.12


class Household:
    def __init__(self, home: Grid, seed: int) -> None:
        self.home, self._draw = home, random.Random(f"days {seed}")
        self.start = world_of(home, Path("the home")).start()
        self._doors = doorways(home, self._draw, DOORS)
        self.doorways = ~free_cells(with_shut(home, self._doors)) & free_cells(home)
        is_roomy = metres_from(self.doorways | ~free_cells(home), home) > ROOM
        cells = np.argwhere(is_roomy & in_reach(home, self.start[:2], ROOM / 2)).tolist()
        if len(cells) < PLACES:
            raise InputError("this map has too little open floor: give a larger one")
        self._places = [home.place(x + 0.5, y + 0.5) for y, x in self._draw.sample(cells, PLACES)]
        self.furnished = self.today = home
        self.ever_changed = self.doorways.copy()
        """The cells in which something has come or gone."""

    def world_on(self, day: int, robot: Pose, *kept_clear: Point) -> World:
        draw, clear = self._draw, [*self._places, robot[:2], *kept_clear]
        if day % 7 == 0:
            moved = refurnished(self.home, draw, MOVED, SHIFT, clear=clear)
            self.furnished = with_boxes(moved, draw, BOXES, clear)
            self.ever_changed |= free_cells(self.furnished) != free_cells(self.home)
        here, reach = cell_at(self.home, robot[:2]), ROOM / self.home.resolution
        shut = [door for door in self._doors if np.hypot(*(door - here).T).min() > reach]
        self.today = with_shut(self.furnished, [door for door in shut if draw.random() < SHUT])
        xs, ys = zip(*self._places, strict=True)
        area = (min(xs), min(ys)), (max(xs), max(ys))
        away = [place for place in self._places if math.dist(place, robot[:2]) > 2 * ROOM]
        people = tuple(Wanderer(draw.choice(away), area, SPEED) for _ in range(PEOPLE) if away)
        world = world_of(self.today, Path("the home"))
        return dataclasses.replace(world, starts={"start": robot}, wanderer=people)

    def next_goal(self, here: Point, radius: float) -> Point | None:
        floor = in_reach(self.today, here, radius + SPARE)
        goals = [place for place in self._places if floor[cell_at(self.home, place)]]
        goals = [place for place in goals if math.dist(place, here) > 2 * ROOM]
        return self._draw.choice(goals) if goals else None
