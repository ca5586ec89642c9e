"""Makes a town from a seed: a net of roads, with obstacles, road works and traffic."""

import itertools
import random
from collections.abc import Set

from sidestep.synthesis.agent import MOVES, ZONES
from sidestep.traffic.grid import HEADINGS, Cell, Map, Pose, Static, Track, Trip

CROSSING = (-2, 2), (-2, 3), (2, 2), (2, 3)
Road = list[list[Cell]]
"""Its lanes, from left to right as seen along them."""


def generate_town(seed: int) -> Map:
    """The first town drawn that has a free route. Nothing is run to choose it."""
    chance = random.Random(seed)
    while True:
        town = _draw(chance)
        trip, blocked = town.trips[0], {each.places[0] for each in town.statics}
        if has_free_route(town.road - blocked, Pose(trip.starts[0], trip.heading), trip.target):
            return town


def has_free_route(free: Set[Cell], start: Pose, target: Cell) -> bool:
    """Whether any series of moves reaches the target with the whole body on free cells."""
    found, todo = set(), [start]
    while todo:
        if (pose := todo.pop()) not in found and all(cell in free for cell in pose.body):
            if target in pose.body:
                return True
            found.add(pose)
            todo += map(pose.after, MOVES)
    return False


def _draw(chance: random.Random) -> Map:
    (columns, width), (rows, height) = _bands(chance, chance.randint(2, 3)), _bands(chance, 2)
    across = [[[(x, y) for x in range(width)] for y in band] for band in rows]
    down = [[[(x, y) for y in range(height)] for x in reversed(band)] for band in columns]
    road = frozenset(cell for each in across + down for lane in each for cell in lane)

    start = Pose(chance.choice(chance.choice(across)[1:])[1], HEADINGS["east"])
    target = chance.choice(chance.choice(across))[-chance.randint(3, 5)]
    trip = Trip("agent", 3, (start.cell,), start.heading, target, ZONES | {"fc": CROSSING})

    cells = sorted(road - {target, *start.body})
    blocked = chance.sample(cells, round(len(cells) * chance.uniform(0.01, 0.05)))
    statics = [Static("an obstacle", chance.choice((0, 0, 0, 8)), (cell,)) for cell in blocked]
    if chance.random() < 0.5:
        x = chance.randrange(columns[0].stop + 1, columns[1].start - 1)
        works = [(x, y) for y in chance.choice(rows) if (x, y) not in blocked]
        statics += [Static("road works", 0, (cell,)) for cell in works]
        blocked += works

    tracks: list[Track] = []
    for number, each in enumerate(across + down):
        # The outer lanes, driving on the right, and the inner ones either way.
        lanes = [each[0][::-1], each[-1], *(at[:: chance.choice((1, -1))] for at in each[1:-1])]
        for lane in lanes:
            for _ in range(chance.randint(0, 2)):
                if len(path := _stretch(chance, lane, set(blocked))) > 3:
                    name = f"car {number}.{len(tracks)}"
                    tracks.append(Track(name, chance.randrange(12), path, chance.random() < 0.7))
    return Map(width, height, road, (trip,), tuple(statics), tuple(tracks))


def _bands(chance: random.Random, count: int) -> tuple[list[range], int]:
    """Where some parallel roads lie, and the size of the town across them."""
    bands, at = [], chance.randint(4, 7)
    for _ in range(count):
        bands.append(range(at, at + chance.randint(3, 5)))
        at = bands[-1].stop + chance.randint(5, 8)
    return bands, at


def _stretch(chance: random.Random, lane: list[Cell], blocked: Set[Cell]) -> tuple[Cell, ...]:
    """A part of the lane between static obstacles, the longer the likelier."""
    parts = [
        tuple(part) for shut, part in itertools.groupby(lane, blocked.__contains__) if not shut
    ]
    return chance.choices(parts, [len(part) for part in parts])[0]
