"""Turns a run on the grid into what a report shows. A cell is drawn as a square metre."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from sidestep.common.poses import Point
from sidestep.traffic import history
from sidestep.traffic.driver import Act
from sidestep.traffic.grid import Cell, Map, Pose
from sidestep.traffic.simulator import Frame
from sidestep.traffic.zones import cells_of
from sidestep.viewing.report import MOST_SNAPSHOTS
from sidestep.viewing.snapshots import COLOURS, Snapshot

MOST_SHAPES = 100_000
# The seconds that a step takes when played.
PACE = 0.5
Shape = dict[str, Any]
# The corners of each vehicle's outline, in cells ahead and to the left.
AGENT = (-0.35, 0.33), (1.0, 0.33), (1.4, 0.0), (1.0, -0.33), (-0.35, -0.33)
MOVER = (-0.35, 0.33), (0.1, 0.33), (0.4, 0.0), (0.1, -0.33), (-0.35, -0.33)


def compile_report(title: str, summary: str, grid: Map, frames: Sequence[Frame]) -> dict[str, Any]:
    """The track and the view follow the first agent."""
    first, shapes, snapshots = grid.trips[0], 0, []
    poses = (at for frame in frames for name, at in frame.agents if name == first.name)
    pose = next(poses, Pose(first.starts[0], first.heading))
    for frame in frames:
        pose = dict(frame.agents).get(first.name, pose)
        snapshots.append(_snapshot(frame, pose, is_last=frame is frames[-1]))
        shapes += len(snapshots[-1]["shapes"])
        if frame is not frames[-1] and (len(snapshots) == MOST_SNAPSHOTS or shapes > MOST_SHAPES):
            summary += f" Only the first {len(snapshots):,} steps are shown."
            break
    ground = _verges(grid)
    for frame in frames:
        since = {"since": frame.step * PACE}
        ground += [_box("solid", "ink", at, at) | since for _, at in frame.appeared]
    ground += [_shape("dots", "guide", [trip.target], "target") for trip in grid.trips]
    stage = {"span": 14, "regions": [], "model": None, "colours": COLOURS}
    return {
        "bounds": [-0.5, -grid.height - 0.5, grid.width + 0.5, 0.5],
        "title": title,
        "summary": summary,
        "stage": stage | {"ground": ground, "headings": ["Zones and target", "Assumptions"]},
        "snapshots": snapshots,
    }


def _snapshot(frame: Frame, followed: Pose, is_last: bool) -> Snapshot:
    shapes = [shape for act in frame.acts for shape in _senses(act)]
    shapes += [_vehicle(MOVER, "track", pose) for _, pose in frame.movers]
    shapes += [_vehicle(AGENT, "chosen", pose, name) for name, pose in frame.agents]
    deeds, senses, troubles = [], [], []
    for act in frame.acts:
        name, note = act.trip.name, act.advice.note
        deeds.append(f"{name}: {history.deed(act)}.")
        senses.append(f"{name}: {history.sensed(act)}{f'; {note}' if note else ''}.")
        if trouble := history.trouble(act):
            troubles.append(f"{name}: {trouble}.")
    x, y = followed.cell
    return {
        "time": frame.step * PACE,
        "clock": f"step {frame.step}",
        "pose": [x + 0.5, -y - 0.5, 0],
        "shapes": shapes,
        "reason": "\n".join(deeds)
        or ("The run is over." if is_last else "No agent is on the road."),
        "plan": "\n".join(senses),
        "shield": "\n".join(troubles) or "None is broken.",
        "limited": bool(troubles),
    } | {"scan": [], "obstacle": [], "broken": [], "health": {}}


def _senses(act: Act) -> list[Shape]:
    shapes = []
    for name, cells in cells_of(act.pose, act.trip.zones).items():
        role = "shut" if name in act.occupied else "open"
        shapes += [_box("area", role, cell, cell) for cell in cells]
        if cells and name != "a":
            shapes[-1]["name"] = name
    if act.advice.route:
        shapes.append(_shape("line", "guide", act.advice.route))
    if act.advice.target != act.trip.target:
        shapes.append(_shape("dots", "guide", [act.advice.target], "shown"))
    return shapes


def _verges(grid: Map) -> list[Shape]:
    shapes = []
    for y in range(grid.height):
        row = [(x, y) for x in range(grid.width)]
        for is_road, run in itertools.groupby(row, grid.road.__contains__):
            if not is_road:
                cells = list(run)
                shapes.append(_box("solid", "seen", cells[0], cells[-1]))
    return shapes


def _vehicle(outline: Iterable[Point], role: str, pose: Pose, name: str = "") -> Shape:
    (x, y), angle = pose.cell, math.atan2(pose.heading[1], pose.heading[0])
    dx, dy = math.cos(angle), math.sin(angle)
    corners = [(x + a * dx + b * dy, y + a * dy - b * dx) for a, b in outline]
    return _shape("solid", role, corners, name)


def _box(kind: str, role: str, first: Cell, last: Cell) -> Shape:
    left, top, right, bottom = first[0] - 0.5, first[1] - 0.5, last[0] + 0.5, last[1] + 0.5
    return _shape(kind, role, [(left, top), (right, top), (right, bottom), (left, bottom)])


def _shape(kind: str, role: str, places: Iterable[Point], name: str = "") -> Shape:
    points = [round(1000 * part) for x, y in places for part in (x + 0.5, -y - 0.5)]
    return {"kind": kind, "role": role, "points": points, "name": name}
