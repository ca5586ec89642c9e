"""Follows beams through the scanner's plane. Points and directions are complex numbers."""

import math
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from sidestep.simulation.shapes import Obstacle, Post, Surface

Array = NDArray[Any]

SURFACES = get_args(Surface)
MATT, MIRROR, BLACK = map(SURFACES.index, ("matt", "mirror", "black"))
# Each surface sends back a beam that is within this many degrees of its normal.
RETURNS_WITHIN = {"matt": 180, "glass": 5, "mirror": 3, "black": 60}
LEAST_COSINE = np.cos(np.radians([RETURNS_WITHIN[surface] for surface in SURFACES]))
# A black surface sends back nothing from beyond this many metres.
BLACK_RANGE = 1.0
# A beam that has met this many panes and mirrors is lost.
MOST_SURFACES = 6
# A beam goes on from this far beyond a surface, so that it does not meet the same one again.
ONWARD = 1e-4
# The most pairs of a beam and a shape that are worked on at once.
MOST_PAIRS = 1_000_000


class Optics:
    def __init__(self, obstacles: list[Obstacle], max_range: float) -> None:
        seen = [each for each in obstacles if not each.is_low]
        posts = [each for each in seen if isinstance(each, Post)]
        lines = [
            (complex(*a), complex(*b), SURFACES.index(each.surface))
            for each in seen
            if not isinstance(each, Post)
            for a, b in each.segments()
            if a != b
        ]
        self._max_range = max_range
        self._starts = np.array([start for start, _, _ in lines], complex)
        self._ends = np.array([end for _, end, _ in lines], complex)
        self._lengths = np.abs(self._ends - self._starts)
        self._normals = 1j * np.exp(1j * np.angle(self._ends - self._starts))
        self._line_surfaces = np.array([surface for _, _, surface in lines], int)
        self._centres = np.array([complex(*post.centre) for post in posts], complex)
        self._radii = np.array([post.radius for post in posts], float)
        self._post_surfaces = np.array([SURFACES.index(post.surface) for post in posts], int)

    def ranges(self, origins: Array, directions: Array, people: list[tuple[Array, float]]) -> Array:
        """How far each beam goes before it is sent back: infinity if never, and 0 if it is lost.

        Each person is a place for each beam, and a radius.
        """
        ranges, beams = np.zeros(len(origins)), np.arange(len(origins))
        gone: Array = np.zeros(len(origins))
        for _ in range(MOST_SURFACES):
            distances, normals, surfaces = self._first_hits(origins, directions)
            for places, radius in people:
                to_person = _to_discs(places[beams] - origins, directions, radius)
                surfaces[to_person < distances] = MATT
                distances = np.minimum(distances, to_person)
            gone = gone + distances
            cosines = (directions * normals.conj()).real
            returns = np.abs(cosines) >= LEAST_COSINE[surfaces]
            returns &= (surfaces != BLACK) | (gone <= BLACK_RANGE)
            ranges[beams[returns]] = gone[returns]

            on = np.flatnonzero(~returns & (surfaces != BLACK))
            if not len(on):
                break
            hits = origins[on] + distances[on] * directions[on]
            directions = directions[on] - 2 * (surfaces[on] == MIRROR) * cosines[on] * normals[on]
            beams, origins, gone = beams[on], hits + ONWARD * directions, gone[on] + ONWARD
        return ranges

    def _first_hits(self, origins: Array, directions: Array) -> tuple[Array, Array, Array]:
        """The distance, the normal and the surface of the first fixed thing in each beam's way.

        A beam misses most shapes. A cheap test rules those out before any distance is worked out.
        """
        count, here = len(origins), origins[0]
        distances, normals = np.full(count, math.inf), directions.copy()
        surfaces, offsets = np.full(count, MATT), origins - here
        reach, batch = self._max_range + np.abs(offsets).max(), 1 + MOST_PAIRS // count
        rows = np.empty((count, 3), np.float32)
        rows[:, 0], rows[:, 1] = -directions.imag, directions.real
        rows[:, 2] = _cross(offsets, directions)

        def leftward(points: Array) -> Array:
            """How far each point (a column) lies to the left of each beam (a row)."""
            columns, local = np.ones((3, len(points)), np.float32), points - here
            columns[0], columns[1] = local.real, local.imag
            return rows @ columns

        def keep_nearest(beam: Array, found: Array) -> Array:
            np.minimum.at(distances, beam, found)
            return np.flatnonzero((found == distances[beam]) & (found < math.inf))

        lines = np.flatnonzero(np.abs(self._starts - here) - self._lengths < reach)
        for at in range(0, len(lines), batch):
            some = lines[at : at + batch]
            crosses = (leftward(self._starts[some]) > 0) != (leftward(self._ends[some]) > 0)
            beam, line = _pairs(crosses, some)
            across = self._normals[line].conj()
            with np.errstate(divide="ignore", invalid="ignore"):
                found = ((self._starts[line] - origins[beam]) * across).real
                found = found / (directions[beam] * across).real
            hit = keep_nearest(beam, np.where(found > 0, found, math.inf))
            beam, line = beam[hit], line[hit]
            surfaces[beam], normals[beam] = self._line_surfaces[line], self._normals[line]

        posts = np.flatnonzero(np.abs(self._centres - here) - self._radii < reach)
        for at in range(0, len(posts), batch):
            some = posts[at : at + batch]
            beam, post = _pairs(np.abs(leftward(self._centres[some])) < self._radii[some], some)
            centres = self._centres[post] - origins[beam]
            found = _to_discs(centres, directions[beam], self._radii[post])
            hit = keep_nearest(beam, found)
            beam, post = beam[hit], post[hit]
            surfaces[beam] = self._post_surfaces[post]
            normals[beam] = (found[hit] * directions[beam] - centres[hit]) / self._radii[post]
        return distances, normals, surfaces


def _pairs(table: Array, shapes: Array) -> tuple[Array, Array]:
    """The beam and the shape of each true cell."""
    cells = np.flatnonzero(table)
    beams = cells // len(shapes)
    return beams, shapes[cells - beams * len(shapes)]


def _to_discs(offsets: Array, directions: Array, radii: Array | float) -> Array:
    """The distance along each beam to its own disc, or infinity. From inside the disc it is 0."""
    local = offsets * directions.conj()
    squared = radii**2 - local.imag**2
    half_chord = np.sqrt(np.maximum(squared, 0))
    hits = (squared > 0) & (local.real + half_chord > 0)
    return np.where(hits, np.maximum(local.real - half_chord, 0), math.inf)


def _cross(a: Array, b: Array) -> Array:
    return np.imag(a.conj() * b)
