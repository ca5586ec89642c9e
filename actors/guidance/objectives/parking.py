"""Takes a robot that has no dock to a spot by a wall, where it is in nobody's way."""

from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Cloud, confirmed
from sidestep.settings.sections import Config

# In metres: the gap to the wall, how far the wall runs on to each side, the width that is left for
# people to pass, and the furthest that the robot goes.
GAP, WALL, PASSAGE, FURTHEST = 0.2, 0.4, 0.8, 4.0
# So many of a scan's points are tried.
TRIED = 90


class Parking(Objective):
    def __init__(self, config: Config) -> None:
        self._config = config
        self._arrival: Arrival | None = None

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        if not self._arrival:
            spot = _spot(
                [complex(*at) for at in confirmed(cloud).points()], self._config.robot.reach
            )
            self._arrival = Arrival(then(pose, (spot.real, spot.imag, 0.0))[:2], GAP / 2)
        step = self._arrival.next(pose, cloud, overrun)
        return step._replace(reason="parking out of the way")


def _spot(points: list[complex], reach: float) -> complex:
    """The nearest good one, or else the robot's own place."""
    points = [point for point in points if abs(point) < FURTHEST + WALL]

    def gap(place: complex) -> float:
        return min(abs(point - place) for point in points)

    for point in sorted(points[:: len(points) // TRIED + 1], key=abs):
        near = [other for other in points if abs(other - point) < WALL]
        one = max(near, key=lambda other: abs(other - point))
        along = one - max(near, key=lambda other: abs(other - one))
        if abs(along) > 1.6 * WALL:  # So it is no door post, and no table's leg.
            out = 1j * along / abs(along)
            out *= -1 if (point / out).real > 0 else 1
            spot, passage = (
                point + out * metres for metres in (reach + GAP, 2 * reach + GAP + PASSAGE / 2)
            )
            if gap(spot) > reach + GAP / 2 and gap(passage) > PASSAGE / 2:
                return spot
    return 0j
