"""Turns the cells round an agent into the controller's inputs."""

from collections.abc import Callable, Mapping

from sidestep.traffic.grid import Cell, Pose, Zones

# The other zones are set by whatever cannot be driven over.
TRAFFIC_ZONES = "lff", "lb", "fc"


def cells_of(pose: Pose, zones: Zones) -> dict[str, list[Cell]]:
    # `Pose.at` written out, as planning spends much of its time here.
    (x, y), (dx, dy) = pose
    return {
        name: [(x + f * dx - r * dy, y + f * dy + r * dx) for r, f in offsets]
        for name, offsets in zones.items()
    }


def sense(
    pose: Pose, zones: Zones, is_clear: Callable[[Cell], bool], moving: Mapping[Cell, Cell]
) -> frozenset[str]:
    """The zones that are occupied. `moving` has the heading of whatever else moves, by cell."""
    wanted = {"lb": pose.heading, "lff": (-pose.heading[0], -pose.heading[1])}
    occupied = set()
    for name, cells in cells_of(pose, zones).items():
        for cell in cells:
            if cell in moving and wanted.get(name, moving[cell]) == moving[cell]:
                occupied.add(name)
            if name not in TRAFFIC_ZONES and not is_clear(cell):
                occupied.add(name)
    return frozenset(occupied)
