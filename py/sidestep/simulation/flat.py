"""Generates furnished flats with an errand from one room to another, and the hazards of a home."""

import cmath
import dataclasses
import math
import random
from collections.abc import Collection
from typing import NamedTuple

from sidestep.simulation.floor_plan import THICKNESS, FloorPlan, Opening, Room, generate_floor_plan
from sidestep.simulation.movers import Point, Walker
from sidestep.simulation.reach import connects
from sidestep.simulation.shapes import Box, Post, Wall, geometry_of
from sidestep.simulation.world import Start, World

HAZARDS = "glass", "mirror", "box", "sofa", "person"
CASES = {"none": (), **{name: (name,) for name in HAZARDS}, "all": HAZARDS}
"""The hazards of each kind of flat. `flat-glass` has the case "glass", for example."""
# In metres: the widths of the pane and the mirror, the low box's height, and the sofa's size.
# PACE is the person's speed, in m/s.
PANE, MIRROR, BOX_HEIGHT, SOFA, PACE = 0.8, 1.2, 0.06, (1.6, 0.8), 0.8
LEG_RADIUS = 0.015
# Even with every hazard, there is a way to the goal with this many metres free on each side.
ROOM = 0.3
# Furniture stands at least this far from the doors, the hazards and the ends of the errand.
KEPT_CLEAR = 0.6
# The errand's two doors are at least this far apart along the hallway.
SHORTEST_WALK = 2.0


class _Flat(NamedTuple):
    plan: FloorPlan
    start: Start
    goal: Point
    last_room: Room
    furniture: list[Box | Post]
    pane: Opening
    mirror: Wall
    low_box: Box
    sofa: Box
    person: Walker

    def world(self, hazards: Collection[str]) -> World:
        panes = {self.last_room: self.pane} if "glass" in hazards else {}
        walls = [
            Wall(_stretch(room.at(x, -THICKNESS / 2), 0.0, width), surface="glass")
            for room, (x, width) in panes.items()
        ]
        boxes = [
            *self.plan.walls(panes),
            *(each for each in self.furniture if isinstance(each, Box)),
            dataclasses.replace(self.sofa, surface="black" if "sofa" in hazards else "matt"),
        ]
        return World(
            {"start": self.start},
            tuple(walls + [self.mirror] * ("mirror" in hazards)),
            tuple(boxes + [self.low_box] * ("box" in hazards)),
            tuple(each for each in self.furniture if isinstance(each, Post)),
            (self.person,) * ("person" in hazards),
            goal=self.goal,
        )


def generate_flat(seed: int, hazards: Collection[str] = ()) -> World:
    """A seed gives the same flat and the same errand whatever the hazards."""
    draw = random.Random(seed)
    count = draw.randint(3, 5)
    while True:
        if flat := _attempt(draw, generate_floor_plan(draw, count)):
            ends = complex(*flat.start[:2]), complex(*flat.goal)
            if connects(flat.world(HAZARDS), *ends, ROOM):
                return flat.world(hazards)


def _attempt(draw: random.Random, plan: FloorPlan) -> _Flat | None:
    first, last = draw.sample(plan.rooms, 2)
    # The pane is on the side from which the robot comes, so that it looks like a nearer door.
    walk = first.door.x - last.door.x
    pane = Opening(
        last.door.x + math.copysign((last.door.width + PANE) / 2 + THICKNESS, walk), PANE
    )
    if abs(walk) < SHORTEST_WALK or not last.left + PANE / 2 < pane.x < last.right - PANE / 2:
        return None
    start = first.at(_across(draw, first), draw.uniform(1.8, first.depth - 0.6))
    goal = last.at(_across(draw, last), draw.uniform(2.5, last.depth - 0.6))

    # The mirror is where a hole in the first room's walls would be the shortest way to the goal.
    middle, angle = min(
        first.along_walls(MIRROR, 0.005),
        key=lambda place: math.dist(start, place[0]) + math.dist(place[0], goal),
    )
    mirror = Wall(_stretch(middle, angle, MIRROR), surface="mirror")
    # The box is on the straight way to the first door, give or take its own width.
    door = complex(*first.at(first.door.x, 0.0))
    towards = cmath.rect(1, cmath.phase(complex(*start) - door))
    place = door + towards * complex(draw.uniform(0.8, 1.1), draw.uniform(-0.3, 0.3))
    low_box = Box((place.real, place.imag), (0.3, 0.3), draw.uniform(0, math.pi), height=BOX_HEIGHT)
    # The sofa is across the straight way from the last door to the goal.
    x = (last.door.x + goal[0]) / 2 + draw.uniform(-0.4, 0.4)
    x = min(max(x, last.left + SOFA[0] / 2), last.right - SOFA[0] / 2)
    sofa = Box(last.at(x, draw.uniform(1.3, 1.6)), SOFA)

    clear = [start, goal, middle, *mirror.points, low_box.centre, last.at(pane.x, 0.0)]
    clear += [room.at(room.door.x, 0.2) for room in plan.rooms]
    furniture = _furniture(draw, plan, [*clear, sofa.centre, *sofa.corners()])
    person = _person(draw, plan, first.door.x, last.door.x)
    pose = *start, draw.uniform(-math.pi, math.pi)
    return _Flat(plan, pose, goal, last, furniture, pane, mirror, low_box, sofa, person)


def _furniture(draw: random.Random, plan: FloorPlan, clear: list[Point]) -> list[Box | Post]:
    """Up to two cupboards and a table for each room. A table is only its four legs."""
    furniture: list[Box | Post] = []
    for room in plan.rooms:
        for make in (_table, _cupboard, _cupboard):
            for _ in range(5):
                parts = make(draw, room)
                geometry = geometry_of(parts)
                if all(geometry.clearance(*point) > KEPT_CLEAR for point in clear):
                    furniture += parts
                    clear = clear + [part.centre for part in parts]
                    break
    return furniture


def _cupboard(draw: random.Random, room: Room) -> list[Box | Post]:
    length, depth = draw.uniform(0.6, 1.5), draw.uniform(0.3, 0.6)
    centre, angle = draw.choice(list(room.along_walls(length, depth / 2)))
    return [Box(centre, (length, depth), angle)]


def _table(draw: random.Random, room: Room) -> list[Box | Post]:
    centre = room.at(_across(draw, room, 0.8), draw.uniform(0.8, room.depth - 0.8))
    top = Box(centre, (draw.uniform(0.45, 1.2), draw.uniform(0.45, 0.8)), draw.uniform(0, math.pi))
    return [Post(corner, LEG_RADIUS) for corner in top.corners()]


def _person(draw: random.Random, plan: FloorPlan, *doors: float) -> Walker:
    """Paces the hallway from a metre before the one door to a metre beyond the other."""
    west, east = max(0.3, min(doors) - 1), min(plan.length - 0.3, max(doors) + 1)
    y, seconds = draw.uniform(-1, 1) * (plan.hallway / 2 - 0.3), (east - west) / PACE
    began = -draw.uniform(0, 2 * seconds)
    track = tuple((began + leg * seconds, x, y) for leg, x in enumerate((west, east, west)))
    return Walker(track, repeat=True)


def _across(draw: random.Random, room: Room, margin: float = 0.6) -> float:
    return draw.uniform(room.left + margin, room.right - margin)


def _stretch(middle: Point, angle: float, length: float) -> tuple[Point, ...]:
    ends = (complex(*middle) + cmath.rect(side * length / 2, angle) for side in (-1, 1))
    return tuple((end.real, end.imag) for end in ends)
