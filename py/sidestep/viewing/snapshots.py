"""Turns a run's messages into what is drawn. Places are in the frame where the robot started."""

import cmath
import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

from sidestep import _core
from sidestep.actors.regions import is_located
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.home.rooms import rooms_among
from sidestep.protocol.jobs import Orders
from sidestep.protocol.messages import (
    Checked,
    Cloud,
    Command,
    Destination,
    Evidence,
    Intent,
    Message,
    Steps,
    Vitals,
    Wheels,
)
from sidestep.protocol.tracks import Track
from sidestep.protocol.witness import tasks_of
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config, Region

Snapshot = dict[str, Any]

MOST_POINTS = 720
# A moving thing's arrow ends where it will be after this many seconds.
ARROW = 1.0
# Where each state of the task planner's model is drawn, as a column and a row.
STATES = [(0, 3), (1, 2), (1, 4), (2, 1), (2, 5), (3, 0), (3, 6), (4, 0), (4, 6), (3, 2), (3, 4)]
STATES += [(4, 2), (4, 4), (2, 3), (3, 3)]
COLOURS = {
    "floor": "#fbfaf7",
    "grid": "#ebe8e0",
    "ink": "#1d2430",
    "seen": "#b9bcc4",
    "open": "#1b8a6b",
    "shut": "#d2452f",
    "chosen": "#2456d6",
    "guide": "#a06bd1",
    "track": "#e39a1c",
    "moving": "#c2278f",
    "horizon": "#6fd3b0",
    "safe": "#dcefe7",
    "unsafe": "#f4b7ac",
}
# Red is left for keep-out regions.
ROOM_COLOURS = (
    "#3d9bf5",
    "#f5a623",
    "#2fbf8f",
    "#9b7bf2",
    "#f27bb0",
    "#a3c73a",
    "#29bcd6",
    "#c9895a",
)
ROLES = {"place": "guide", "keep_out": "shut", "slow": "track"}
LIMITS = {
    "speed": "Held to the robot's limits",
    "stale": "Stopped: the scan is stale",
    "covered": "Stopped: the scanner sees nothing",
    "dark": "Cut: a wide sector is dark",
    "unseen": "Cut: that ground has not been seen",
    "range": "Cut: the scanner does not see far enough",
    "obstacle": "Cut: something is too near",
}


def stage(config: Config) -> dict[str, Any]:
    """What stays the same throughout a run."""
    robot = config.robot
    outline = robot.footprint or _circle(robot.radius)
    rooms = room_colours(config.regions)
    regions = [_region(config, name, rooms.get(name)) for name in config.regions]
    planner = PLANNERS.own(config.planner)
    has_model = planner and planner._drives_witness
    model = {"states": STATES, "edges": _core.task_model()[0]}
    return {
        "outline": outline,
        "span": max(3.2, 14 * robot.reach, 5 * robot.max_speed),
        "tolerance": config.goal.tolerance,
        "regions": regions,
        "model": model | {"property": config.tasks.property} if has_model else None,
        "colours": COLOURS,
    }


def room_colours(regions: Mapping[str, Region]) -> dict[str, str]:
    """They go by where the rooms are, so a new name changes none."""
    colours: dict[str, str] = {}
    for name in sorted(rooms_among(regions), key=lambda name: regions[name].centre):
        # Each takes the colour whose nearest other room is the furthest away.
        nearest = dict.fromkeys(ROOM_COLOURS, math.inf)
        for other, colour in colours.items():
            gap = math.dist(regions[name].centre, regions[other].centre)
            nearest[colour] = min(nearest[colour], gap)
        colours[name] = max(nearest, key=nearest.__getitem__)
    return colours


def outline_of(region: Region, tolerance: float) -> list[tuple[float, float]]:
    """A place with no size of its own is as large as the goal's `tolerance`."""
    if region.corners:
        return list(region.corners)
    x, y = (side / 2 for side in region.size or (0, 0))
    offsets = [(x, y), (-x, y), (-x, -y), (x, -y)]
    offsets = offsets if region.size else _circle(region.radius or tolerance)
    return [(region.centre[0] + x, region.centre[1] + y) for x, y in offsets]


def _region(config: Config, name: str, as_room: str | None) -> dict[str, Any]:
    """`as_room` is its colour, if it is a room."""
    region, frame = config.regions[name], between(config.goal.origin, ORIGIN)
    kind = "keep_out" if region.keep_out else "slow" if region.slow else "place"
    return {
        "name": name,
        "kind": kind,
        "is_room": bool(as_room),
        "colour": as_room if as_room and kind == "place" else COLOURS[ROLES[kind]],
        "centre": _placed(frame, [region.centre]),
        "heading": None if region.heading is None else region.heading + frame[2],
        "points": _placed(frame, outline_of(region, config.goal.tolerance)),
    }


class Snapshots:
    """Keeps the latest of each kind of message."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._latest: dict[type, Any] = {}
        self._goal = config.goal.point
        """The point of the job in hand. After the last job, it is still that job's."""
        self._is_unfolded = False
        """Whether the plans are other than paths of the 15-state model, which is then not shown."""

    def take(self, message: Message) -> None:
        self._latest[type(message)] = message
        if isinstance(message, Intent):
            self._is_unfolded = not isinstance(message.motion, Steps)
        elif isinstance(message, Orders) and message.jobs:
            self._goal = message.jobs[0].point
        elif isinstance(message, Orders) and message.last and message.last.outcome == "cancelled":
            self._goal = None
        elif isinstance(message, Destination):  # From a recording that is older than jobs.
            is_own = message == Destination(None, message.asked)
            self._goal = self._config.goal.point if is_own else message.point

    def forget_scans(self) -> None:
        for kind in Cloud, Intent, Evidence, Command, Wheels:
            self._latest.pop(kind, None)

    def now(self) -> Snapshot:
        latest, snapshot = self._latest, Snapshot(shapes=[], labels=[], path=[], health={})
        snapshot["goal"] = self._goal
        cloud: Cloud | None = latest.get(Cloud)
        # All is drawn in the frame that goals are given in.
        frame = (
            between(self._config.goal.origin, cloud.fix.origin) if cloud and cloud.fix else ORIGIN
        )
        pose = then(frame, cloud.pose) if cloud else ORIGIN
        snapshot["pose"] = [round(value, 4) for value in pose]
        snapshot["is_placed"] = not self._config.map.file or bool(cloud and is_located(cloud))
        snapshot["scan"] = _scan(cloud, pose) if cloud else []
        if evidence := latest.get(Evidence):
            snapshot |= _evidence(evidence, then(frame, evidence.pose))
        if cloud:
            moving = [shape for track in cloud.tracks() for shape in _moving_thing(track, pose)]
            snapshot["shapes"] = moving + snapshot["shapes"]
        if vitals := latest.get(Vitals):
            snapshot["health"] = {name: vars(each) for name, each in vitals.processes.items()}
        command: Command | None = latest.get(Command)
        snapshot["obstacle"] = (
            _placed(pose, [command.obstacle]) if cloud and command and command.obstacle else []
        )
        snapshot["is_unfolded"] = self._is_unfolded
        return snapshot | _words(latest.get(Intent), command, latest.get(Wheels))


def _words(intent: Intent | None, command: Command | None, wheels: Wheels | None) -> Snapshot:
    said = wheels or command
    plan = "No plan yet."
    if intent:
        tasks = intent.motion.tasks if isinstance(intent.motion, Steps) else ()
        name, rejected = f"Plan {''.join(tasks)}: " * bool(tasks), intent.notes.rejected or {}
        counts = [f"{rule} {count}" for rule, count in rejected.items() if count]
        plan = sentence(name + intent.reason)
        if isinstance(intent.motion, Checked):
            witness = intent.motion.witness
            plan += f" The witness {tasks_of(witness, 24)} satisfies {witness.property}."
        plan += f" Candidates rejected: {', '.join(counts)}." * bool(counts)
    shield = "No command yet."
    if command:
        verdict = LIMITS[command.limit] if command.limit else "No limit"
        shield = f"{verdict}. It passed {command.v:.2f} m/s and {command.omega:.2f} rad/s."
    return {
        "reason": sentence(said.reason) if said else "Starting.",
        "plan": plan,
        "shield": shield,
        "limited": bool(command and command.limit),
        "broken": command.broken if command else (),
    }


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def _scan(cloud: Cloud, pose: Pose) -> list[int]:
    stride = 1 + len(cloud.x) // (4 * MOST_POINTS + 1)
    points = zip(array("f", cloud.x)[::stride], array("f", cloud.y)[::stride], strict=True)
    return _placed(pose, points)


def _moving_thing(track: Track, pose: Pose) -> list[dict[str, Any]]:
    """A disc with its number, and an arrow if that would reach beyond the disc."""
    centre, step = complex(track.x, track.y), ARROW * complex(track.vx, track.vy)
    rim = [centre + track.radius * complex(*point) for point in _circle(1.0)[::2]]
    drawn = [("area", rim, str(track.id))]
    if abs(step) > track.radius >= 0:
        tip, way = centre + step, step / abs(step)
        left, right = (tip - 0.12 * way * cmath.rect(1, side) for side in (-0.5, 0.5))
        drawn.append(("line", [centre + track.radius * way, tip, left, tip, right], ""))
    return [
        {"kind": kind, "role": "moving", "points": points, "name": name}
        for kind, places, name in drawn
        if (points := _placed(pose, ((at.real, at.imag) for at in places)))
    ]


def _evidence(evidence: Evidence, pose: Pose) -> Snapshot:
    shapes = []
    for shape in evidence.shapes:
        values = array("f", shape.points)
        if points := _placed(pose, zip(values[::2], values[1::2], strict=True)):
            shapes.append(vars(shape) | {"points": points})
    return {"shapes": shapes, "labels": evidence.labels, "path": evidence.path}


def _placed(pose: Pose, points: Iterable[tuple[float, float]]) -> list[int]:
    """The x and y of each in turn, in whole millimetres, which keeps a report small."""
    origin, turn = complex(*pose[:2]), cmath.rect(1, pose[2])
    places = (1000 * (origin + turn * complex(*point)) for point in points)
    return [round(part) for at in places if abs(at) < 1e9 for part in (at.real, at.imag)]


def _circle(radius: float) -> list[tuple[float, float]]:
    turns = (step * math.tau / 32 for step in range(32))
    return [(round(radius * math.cos(at), 4), round(radius * math.sin(at), 4)) for at in turns]
