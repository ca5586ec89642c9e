"""The road, the obstacles and the goals of one planning problem, as regions."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import shapely

from sidestep.common.errors import InputError
from sidestep.manoeuvres.commonroad.car import AXLE, GRIP, SIZE

MAX_STEPS, MAX_DEPTH = 100_000, 1000
# Gaps between lanelets of up to twice so many metres are closed.
SEAM = 0.05
# A polygon of 64 corners that are so many radii from its centre holds the circle.
OUTSIDE = 1.002


class Scene:
    def __init__(self, world: Any, problem: Any) -> None:
        self._world, self.start, self.goals = world, problem.initial_state, problem.goal.state_list
        if not self.goals:
            raise InputError("its planning problem has no goal")
        self.seconds = max(self._seconds(goal.time_step.end) for goal in self.goals)
        lanes = [each.polygon.shapely_object for each in world.lanelet_network.lanelets]
        grown = shapely.buffer(lanes, SEAM, quad_segs=2)
        self._road = shapely.union_all(grown).buffer(-SEAM, join_style="mitre")
        self._places = [
            _geometry(goal.position, 1.0) if goal.has_value("position") else None
            for goal in self.goals
        ]
        # Lanelets cannot bind a car whose every goal is off them, as in a yard or a car park.
        self.keeps_to_road = any(
            self._road.intersects(self._road if place is None else place) for place in self._places
        )

    def scenario(self, period: float) -> dict[str, Any]:
        """What a scenario's TOML file would hold."""
        known = shapely.union(self._road, shapely.Point(self.start.position))
        surroundings = shapely.envelope(shapely.envelope(known).buffer(20))
        anywhere = surroundings if self.keeps_to_road else shapely.envelope(known.buffer(1e4))
        regions: dict[str, Any] = {
            "obstacle": {"shapes": list(self._obstacles())},
            "offroad": {"shapes": _shapes(surroundings - self._road)},
        }
        names = ["goal", *(f"goal{number}" for number in range(2, len(self.goals) + 1))]
        for name, goal, place in zip(names, self.goals, self._places, strict=True):
            # A goal is met at a time step, and every period within these times includes one of its
            # steps. They must not reach back to the start, since that is judged as an instant.
            first, last = self._seconds(goal.time_step.start), self._seconds(goal.time_step.end)
            during = [first - period if first > 1.5 * period else first, last + period]
            shapes = _shapes(anywhere if place is None else place, during)
            regions[name] = {"shapes": shapes, **dict(_limits(goal))}
        safe = "(obstacle- & offroad-)" if self.keeps_to_road else "obstacle-"
        return {
            "automaton": "",
            "start": [*self.start.position[:2], self.start.orientation],
            "speed": self.start.velocity,
            "regions": regions,
            "depth": max(1, min(MAX_DEPTH, math.ceil(1.1 * self.seconds) + 1)),
            "property": f"G {safe} & F ({' | '.join(f'{name}+' for name in names)})",
        }

    def impossibility(self) -> str | None:
        """Why this car could not solve the problem, however it were driven."""
        (x, y, *_), (length, width) = self.start.position, SIZE
        body = shapely.box(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
        body = shapely.affinity.rotate(body, self.start.orientation, use_radians=True)
        for obstacle in self._world.obstacles:
            occupancy = obstacle.occupancy_at_time(self.start.time_step)
            if occupancy and body.intersects(_geometry(occupancy, 1.0)):
                return f"the car starts in collision with obstacle {obstacle.obstacle_id}"
        if self.keeps_to_road and (off := (body - self._road).area) > 0.001:
            return f"the car starts with {off:.2g} m² of its body off the road"
        reasons = list(map(self._out_of_reach, self.goals, self._places))
        return "; ".join(filter(None, reasons)) if all(reasons) else None

    def _out_of_reach(self, goal: Any, place: Any) -> str | None:
        if (seconds := self._seconds(goal.time_step.end)) < 0:
            return "the goal's time is over before the start"
        gap = 0.0 if place is None else place.distance(shapely.Point(self.start.position))
        # The tyres limit the rear axle, and the centre can swing round that.
        most = abs(self.start.velocity) * seconds + GRIP * seconds**2 / 2 + 2 * AXLE
        if gap > most:
            reach = f"in {seconds:g} s the car covers {most:.1f} m at most"
            return f"the goal is {gap:.1f} m away, and {reach}"
        return None

    def _seconds(self, step: float) -> float:
        return float((step - self.start.time_step) * self._world.dt)

    def _obstacles(self) -> Iterator[dict[str, Any]]:
        world, first = self._world, self.start.time_step
        for obstacle in (*world.static_obstacles, *world.environment_obstacle):
            yield from _shapes(_ground(obstacle, first))
        for obstacle in (*world.dynamic_obstacles, *world.phantom_obstacle):
            appears = getattr(obstacle, "initial_state", self.start).time_step
            final = obstacle.prediction.final_time_step if obstacle.prediction else appears
            if (final := int(getattr(final, "end", final))) - first > MAX_STEPS:
                raise InputError(f"an obstacle is predicted for over {MAX_STEPS:,} time steps")
            places = [(step, _ground(obstacle, step)) for step in range(first, final + 2)]
            for (step, one), (_, other) in itertools.pairwise(places):
                if one or other:
                    swept = shapely.geometrycollections([one, other]).convex_hull
                    yield from _shapes(swept, [self._seconds(step), self._seconds(step + 1)])


def _ground(obstacle: Any, step: int) -> Any:
    occupancy = obstacle.occupancy_at_time(step)
    return occupancy and _geometry(occupancy, OUTSIDE)


def _geometry(occupancy: Any, stretch: float) -> Any:
    """The library's own polygon for a circle has half the radius, so circles are made here."""
    if hasattr(occupancy, "occupancies"):
        return shapely.union_all([_geometry(each, stretch) for each in occupancy.occupancies])
    if hasattr(occupancy, "radius"):
        return shapely.Point(occupancy.center).buffer(stretch * occupancy.radius, quad_segs=16)
    return occupancy.shapely_object


def _limits(goal: Any) -> Iterator[tuple[str, Any]]:
    for ours, theirs in ("heading", "orientation"), ("speed", "velocity"):
        if goal.has_value(theirs):
            yield ours, [getattr(goal, theirs).start, getattr(goal, theirs).end]


def _shapes(geometry: Any, during: list[float] | None = None) -> list[dict[str, Any]]:
    def corners(ring: Any) -> Any:
        return shapely.get_coordinates(ring).tolist()

    return [
        {
            "points": corners(polygon.exterior),
            "holes": list(map(corners, polygon.interiors)),
            "during": during,
        }
        for polygon in getattr(geometry, "geoms", [geometry])
        if polygon.area
    ]
