"""Whether a generated world leaves a way from its start to its goal."""

import dataclasses
from collections.abc import Iterator, Sequence

from sidestep.simulation.world import Post, World

CELL = 0.1


def connects(world: World, start: complex, goal: complex, room: float) -> bool:
    """Whether there is a way with `room` metres free on each side."""
    geometry = world.geometry()
    if min(geometry.clearance(at.real, at.imag) for at in (start, goal)) < room:
        return False
    return any(abs(place - goal) < CELL for place, _ in _flood(world, start, room))


def reaches_each(world: World, discs: Sequence[Post], room: float) -> bool:
    """Whether the centre of each can be reached from the start, without entering another."""
    start = complex(*world.start()[:2])

    def reaches(disc: Post) -> bool:
        posts = *world.post, *(other for other in discs if other is not disc)
        return connects(dataclasses.replace(world, post=posts), start, complex(*disc.centre), room)

    return all(map(reaches, discs))


def reachable(world: World, start: complex, room: float) -> list[complex]:
    """The places, `CELL` metres apart, that can be reached with `room` metres free on each side."""
    return [place for place, is_clear in _flood(world, start, room) if is_clear]


def _flood(world: World, start: complex, room: float) -> Iterator[tuple[complex, bool]]:
    """Spreads from `start`, and gives each place that it meets and whether that has room.

    It ends only if the world is closed in by walls.
    """
    geometry, seen, front = world.geometry(), {0j}, [0j]
    for cell in front:
        place = start + CELL * cell
        is_clear = geometry.clearance(place.real, place.imag) >= room
        yield place, is_clear
        if is_clear:
            fresh = [cell + step for step in (1, -1, 1j, -1j) if cell + step not in seen]
            seen.update(fresh)
            front += fresh
