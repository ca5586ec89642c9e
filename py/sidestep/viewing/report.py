"""Boils a recording down to what a report shows, in memory that does not grow with its length."""

import cmath
import itertools
import math
from typing import Any

from sidestep.actors.regions import with_regions
from sidestep.api.config import restore_config
from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Orders, Regions
from sidestep.protocol.messages import Cloud, Truth
from sidestep.recording.reader import Recording
from sidestep.simulation.rescan import whole_frames
from sidestep.viewing.snapshots import Snapshot, Snapshots, stage
from sidestep.viewing.straightening import turn_for_points

MOST_SNAPSHOTS, MOST_SEEN = 2000, 40_000
# All that the scanner saw is kept as one point in each square with this side, in millimetres.
# The side doubles whenever there are over MOST_SEEN points.
FINEST = 25
# The view takes in what was seen within this many metres of the track.
AROUND = 2.5


def compile_report(recording: Recording, until: float = math.inf) -> dict[str, Any]:
    """Nothing in it is from after the last scan at or before the time `until`."""
    config = restore_config(recording.settings())
    latest = Snapshots(config)
    snapshots: list[Snapshot] = []
    scans, stride, began, truth = 0, 1, 0.0, None
    for time, frame in whole_frames(recording):
        if isinstance(frame.message, Cloud):
            if scans and round(time, 2) > until:
                break
            # When a scan comes, the plan and the command for the one before are complete.
            if scans and (scans - 1) % stride == 0:
                snapshots.append(latest.now() | {"time": round(began, 2)})
            if len(snapshots) == MOST_SNAPSHOTS:
                snapshots, stride = snapshots[::2], 2 * stride
            scans, began = scans + 1, time
        elif isinstance(frame.message, Truth):
            truth = frame.message
        elif isinstance(frame.message, Regions | Orders):
            regions = frame.message.regions if isinstance(frame.message, Orders) else frame.message
            config = with_regions(config, regions) if regions else config
        if not frame.topic.endswith("request"):  # The supervisor has yet to accept a request.
            latest.take(frame.message)
    if not scans:
        raise InputError(f"{recording.path} holds no scans: record a longer run")
    snapshots.append(latest.now() | {"time": round(began, 2)})

    # Until the robot has found itself on its map, its scans would be drawn in the wrong place.
    placed = [snapshot for snapshot in snapshots if snapshot["is_placed"]] or snapshots
    places = [snapshot["pose"][:2] for snapshot in placed]
    distance = (
        truth.distance if truth else sum(itertools.starmap(math.dist, itertools.pairwise(places)))
    )
    is_remote = "planner" in config.network.remote
    planner = "a remote planner" if is_remote else f"planner {config.planner}"
    summary = f"{scans:,} scans, {distance:.1f} m in {began:.0f} s with {planner}."
    summary += f" Simulated, with {truth.collisions} collisions." if truth else ""
    summary += f" One scan in {stride} is shown." * (stride > 1)
    summary += " The recording was cut off." * recording.is_cut_off
    seen = _seen(placed)
    turn = turn_for_points(seen) if config.map.is_used else 0.0
    return {
        "bounds": _bounds(places + _way_ahead(placed[-1]), seen, turn),
        "turn": turn,
        "title": recording.path.name.encode(errors="replace").decode(),
        "summary": summary,
        "stage": stage(config) | {"seen": seen},
        "snapshots": snapshots,
    }


def _way_ahead(snapshot: Snapshot) -> list[list[float]]:
    parts = [at for each in snapshot["shapes"] if each["kind"] == "line" for at in each["points"]]
    return [[x / 1000, y / 1000] for x, y in zip(parts[::2], parts[1::2], strict=True)]


def _seen(snapshots: list[Snapshot]) -> list[int]:
    side, squares = FINEST, set[tuple[int, int]]()
    for snapshot in snapshots:
        scan = snapshot["scan"]
        squares.update((x // side, y // side) for x, y in zip(scan[::2], scan[1::2], strict=True))
        if len(squares) > MOST_SEEN:
            side, squares = 2 * side, {(x // 2, y // 2) for x, y in squares}
    return [part * side + side // 2 for square in sorted(squares) for part in square]


def _bounds(places: list[list[float]], seen: list[int], turn: float) -> list[float]:
    """The left, bottom, right and top of the track and what was seen near it, once turned."""
    back, lows, highs = cmath.rect(1, -turn), [], []
    points = [complex(*point) / 1000 for point in zip(seen[::2], seen[1::2], strict=True)]
    for axis in back, back / 1j:
        track = [(complex(*place) * axis).real for place in places]
        low, high = min(track), max(track)
        near = [
            at for point in points if low - AROUND < (at := (point * axis).real) < high + AROUND
        ]
        lows.append(min([low - 0.3, *near]) - 0.15)
        highs.append(max([high + 0.3, *near]) + 0.15)
    return lows + highs
