"""A region's shape, with geometry of the judges' own."""

import cmath
import math
from dataclasses import dataclass

from sidestep.settings.sections import Region


@dataclass(frozen=True)
class Area:
    centre: complex
    half_size: complex
    """Along x and y. With no second part, it is a disc's radius."""
    limit: float | None = None
    """In m/s. Only a slow region has one."""
    corners: tuple[complex, ...] = ()
    """From its centre. With these it is a polygon, whatever its size."""

    @staticmethod
    def of(region: Region, radius: float = 0.0) -> "Area":
        """A region with no shape of its own is a disc of that `radius`."""
        centre = complex(*region.centre)
        half = complex(*region.size) / 2 if region.size else region.radius or radius
        corners = tuple(complex(*corner) - centre for corner in region.corners or ())
        return Area(centre, half, corners=corners)

    def as_table(self) -> dict[str, object]:
        """As the settings would have it: a slow region if it has a limit, or else keep-out."""
        half, kind = self.half_size, "slow" if self.limit else "keep_out"
        if corners := [self.centre + corner for corner in self.corners]:
            return {"corners": [(corner.real, corner.imag) for corner in corners], kind: True}
        shape = {"size": (2 * half.real, 2 * half.imag)} if half.imag else {"radius": half.real}
        return {"centre": (self.centre.real, self.centre.imag), kind: True, **shape}

    def contains(self, x: float, y: float) -> bool:
        return self.depth(complex(x, y)) >= 0

    def depth(self, place: complex) -> float:
        """The distance to its edge, which is negative outside."""
        offset, half = place - self.centre, self.half_size
        if self.corners:
            return _depth_within([corner - offset for corner in self.corners])
        if not half.imag:
            return half.real - abs(offset)
        x, y = abs(offset.real) - half.real, abs(offset.imag) - half.imag
        return -math.hypot(max(x, 0.0), max(y, 0.0)) - min(max(x, y), 0.0)


def _depth_within(corners: list[complex]) -> float:
    """Of the origin, which is in a polygon if the outline turns right round it."""
    turn, nearest = 0.0, math.inf
    for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
        turn += cmath.phase(end * start.conjugate())
        share = min(1.0, max(0.0, (start / (start - end)).real))
        nearest = min(nearest, abs(start + share * (end - start)))
    return nearest if abs(turn) > math.pi else -nearest
