"""Follows beams through the scanner's plane. Points and directions are complex numbers."""

import math
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from sidestep.simulation.shapes import Obstacle, Post, Surface

Array = NDArray[Any]

MATT, GLASS, MIRROR, BLACK = range(4)
SURFACES = get_args(Surface)
# Each surface sends back a beam that is within this many degrees of its normal.
LEAST_COSINE = np.cos(np.radians([180, 5, 3, 60]))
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
            (complex(*a), complex(*b) - complex(*a), SURFACES.index(each.surface))
            for each in seen
            if not isinstance(each, Post)
            for a, b in each.segments()
            if a != b
        ]
        self._max_range = max_range
        self._starts = np.array([start for start, _, _ in lines], complex)
        self._spans = np.array([span for _, span, _ in lines], complex)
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
        """The distance, the normal and the surface of the first fixed thing in each beam's way."""
        count = len(origins)
        distances, normals = np.full(count, math.inf), directions.copy()
        surfaces = np.full(count, MATT)
        here, beams = origins[0], np.arange(count)
        reach, batch = self._max_range + np.abs(origins - here).max(), 1 + MOST_PAIRS // count

        lines = np.flatnonzero(np.abs(self._starts - here) - np.abs(self._spans) < reach)
        for at in range(0, len(lines), batch):
            some = lines[at : at + batch]
            table = _to_lines(
                origins - here, directions, self._starts[some] - here, self._spans[some]
            )
            first = table.argmin(axis=1)
            found = table[beams, first]
            hit = found < distances
            line = some[first[hit]]
            distances[hit], surfaces[hit] = found[hit], self._line_surfaces[line]
            normals[hit] = 1j * self._spans[line] / np.abs(self._spans[line])

        posts = np.flatnonzero(np.abs(self._centres - here) - self._radii < reach)
        for at in range(0, len(posts), batch):
            some = posts[at : at + batch]
            # Few beams pass through any post, so those pairs are picked out first.
            asides = _cross_all(directions, self._centres[some] - here)
            asides -= _cross(directions, origins - here)[:, None]
            beam, post = np.nonzero(np.abs(asides) < self._radii[some])
            post = some[post]
            offsets = self._centres[post] - origins[beam]
            found = _to_discs(offsets, directions[beam], self._radii[post])
            np.minimum.at(distances, beam, found)
            hit = (found == distances[beam]) & (found < math.inf)
            beam, post = beam[hit], post[hit]
            surfaces[beam] = self._post_surfaces[post]
            normals[beam] = np.exp(1j * np.angle(found[hit] * directions[beam] - offsets[hit]))
        return distances, normals, surfaces


def _to_lines(origins: Array, directions: Array, starts: Array, spans: Array) -> Array:
    """The distance along each beam (a row) to each line (a column), or infinity."""
    slants = _cross_all(directions, spans)
    distances = _cross(starts, spans) - _cross_all(origins, spans)
    shares = _cross(directions, origins)[:, None] - _cross_all(directions, starts)
    with np.errstate(divide="ignore", invalid="ignore"):
        distances /= slants
        shares /= slants
    # Lines overlap by a hair, so that rounding lets no beam out at a corner.
    hits = (distances > 0) & (shares > -1e-5) & (shares < 1 + 1e-5)
    return np.where(hits, distances, np.float32(math.inf))


def _to_discs(offsets: Array, directions: Array, radii: Array | float) -> Array:
    """The distance along each beam to its own disc, or infinity. From inside the disc it is 0."""
    local = offsets * directions.conj()
    squared = radii**2 - local.imag**2
    half_chord = np.sqrt(np.maximum(squared, 0))
    hits = (squared > 0) & (local.real + half_chord > 0)
    return np.where(hits, np.maximum(local.real - half_chord, 0), math.inf)


def _cross(a: Array, b: Array) -> Array:
    return np.asarray((a.conj() * b).imag, np.float32)


def _cross_all(a: Array, b: Array) -> Array:
    """The cross product of each of `a` with each of `b`, as one product of matrices."""
    rows, columns = (
        each.astype(np.complex64).view(np.float32).reshape(-1, 2) for each in (a, -1j * b)
    )
    return rows @ np.ascontiguousarray(columns.T)
