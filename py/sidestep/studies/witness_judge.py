"""Works out what holds along a witness, with none of the planner's code or labels."""

import math
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sidestep.actors.regions import map_pose
from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Cloud, Command, Message, Truth
from sidestep.protocol.tracks import Track
from sidestep.protocol.witness import Witness
from sidestep.settings.sections import Config
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.judge.meaning import holds
from sidestep.simulation.world import World

# A step is followed in strides of this many metres.
SPACING = 0.01
# Wheels may turn this much faster than they are asked to.
OVERSPEED = 1.25
TASK_LABELS = {"L": "left", "R": "right", "B": "back"}


class Tally(NamedTuple):
    witnesses: int = 0
    among_tracks: int = 0
    """Those of them that were made while something was seen to move."""
    unwitnessed: int = 0
    """Commands that moved the robot without a witness."""
    unsatisfied: int = 0
    """Witnesses that do not satisfy their formula, by the judge's own labels."""
    mislabelled: int = 0
    """Witnesses with a step whose labels name other regions or another task than they should."""
    too_fast: int = 0
    """Witnesses with a step that the robot could not make in its time."""
    meeting: int = 0
    """Witnesses with a step labelled `safe` that would meet a track."""
    touching: int = 0
    """Witnesses that would touch something fixed in the true world, on a step that is labelled
    `safe` or before any part of them is out of view."""
    touching_first: int = 0
    """Those of them in which that is the first step that goes anywhere."""


class Move(NamedTuple):
    """One step, in the robot's frame."""

    task: str
    start: complex
    end: complex
    seconds: tuple[float, float]
    claimed: frozenset[str]

    def places(self, spacing: float = SPACING) -> Iterator[complex]:
        count = 1 + int(abs(self.end - self.start) / spacing)
        return (self.start + (self.end - self.start) * at / count for at in range(count + 1))


def moves_of(witness: Witness) -> list[Move]:
    steps, times = witness.steps, (0.0, *witness.times)
    places = [0j, *(complex(*step.pose[:2]) for step in steps)]
    return [
        Move(step.task, places[at], places[at + 1], (times[at], times[at + 1]), step.labels)
        for at, step in enumerate(steps)
    ]


class Judge:
    def __init__(self, config: Config, world: World) -> None:
        self._config, self._geometry = config, world.geometry()
        self._areas = {f"inside({name})": Area.of(each) for name, each in config.regions.items()}
        self.counts = Counter[str]()

    def see(self, _: float, messages: Mapping[str, Message]) -> None:
        command, cloud, truth = messages["command"], messages["scan"], messages["sim-truth"]
        assert isinstance(command, Command) and isinstance(cloud, Cloud)
        assert isinstance(truth, Truth)
        if command.witness:
            self.counts.update(self.faults(command.witness, cloud, truth.pose))
            self.counts.update(witnesses=1, among_tracks=bool(cloud.tracked))
        else:
            self.counts["unwitnessed"] += bool(command.v or command.omega)

    def faults(self, witness: Witness, cloud: Cloud, true_pose: Pose) -> set[str]:
        """The names of the columns in which it counts."""
        believed, tracks = map_pose(self._config, cloud), cloud.tracks()
        faults, trace, view = set(), [], array("f", cloud.view)
        is_seen = is_first = True
        for move in moves_of(witness):
            is_seen = is_seen and all(self._is_in_view(at, view) for at in move.places(0.05))
            claims_safe = "safe" in move.claimed
            touches = (is_seen or claims_safe) and self._touches(move, true_pose)
            meets = any(self._meets(move, track) for track in tracks)
            facts = self._facts(move, believed)
            seconds = move.seconds[1] - move.seconds[0] + 1e-5
            found = {
                "touching": touches,
                "touching_first": touches and is_first,
                "meeting": meets and claims_safe,
                "mislabelled": any(each != _checkable(move.claimed) for each in facts),
                "too_fast": abs(move.end - move.start) > OVERSPEED * self._top_speed * seconds,
            }
            faults |= {name for name, is_found in found.items() if is_found}
            is_first = is_first and abs(move.end - move.start) < SPACING
            # These two are about the robot's past, which one witness does not show.
            labels = {each for each in move.claimed if each.startswith(("fresh", "keeps("))}
            if "F G goal" in witness.property:  # It makes for a place of its own, to wait there.
                labels |= move.claimed & {"goal"}
            labels.add("hoped" if touches or meets else "safe")
            trace.append(frozenset(labels | facts[0] | self._goal(move, believed)))
        return faults | ({"unsatisfied"} if not holds(witness.property, trace) else set())

    @property
    def _top_speed(self) -> float:
        return self._config.robot.max_speed

    def _is_in_view(self, place: complex, view: Sequence[float]) -> bool:
        """Whether the beams went past the robot's disc there. Those with no echo say nothing."""
        radius = self._config.robot.radius
        if abs(place) <= radius:
            return True
        middle = math.degrees(math.atan2(place.imag, place.real)) + 180
        half = math.degrees(math.asin(radius / abs(place)))
        beams = (
            view[at % 360] for at in range(math.floor(middle - half), math.ceil(middle + half))
        )
        return min(filter(None, beams), default=0.0) > abs(place)

    def _touches(self, move: Move, pose: Pose) -> bool:
        places = (_in_frame(pose, place) for place in move.places())
        return any(self._geometry.clearance(*at) < self._config.robot.radius for at in places)

    def _meets(self, move: Move, track: Track) -> bool:
        """Whether the two discs overlap at any moment. If they do at once, it may draw away."""
        places, (start, end) = list(move.places(5 * SPACING)), move.seconds
        count = max(len(places), math.ceil((end - start) / 0.05))
        gaps = []
        for share in (at / count for at in range(count + 1)):
            there = complex(track.x, track.y) + complex(track.vx, track.vy) * (
                start + share * (end - start)
            )
            robot = move.start + share * (move.end - move.start)
            gaps.append(abs(there - robot) - track.radius - self._config.robot.radius)
        return min(gaps) < (min(0.0, gaps[0]) if start == 0 else 0.0) - 1e-5

    def _facts(self, move: Move, pose: Pose) -> list[set[str]]:
        """The labels of regions and tasks at its middle, and just short of each end."""
        task = {TASK_LABELS[move.task]} if move.task in TASK_LABELS else set()
        shares = (0.5, 0.1, 0.9) if abs(move.end - move.start) > 1e-3 else (0.5,)
        places = (_in_frame(pose, move.start + share * (move.end - move.start)) for share in shares)
        areas = self._areas.items()
        return [task | {name for name, area in areas if area.contains(*at)} for at in places]

    def _goal(self, move: Move, pose: Pose) -> set[str]:
        goal = self._config.goal
        if not goal.point:
            return set()
        miss = math.dist(then(goal.origin, (*goal.point, 0.0))[:2], _in_frame(pose, move.end))
        return {"goal"} if miss <= goal.tolerance else set()


def _checkable(labels: frozenset[str]) -> set[str]:
    return {each for each in labels if each.startswith("inside(") or each in TASK_LABELS.values()}


def _in_frame(pose: Pose, place: complex) -> tuple[float, float]:
    return then(pose, (place.real, place.imag, 0.0))[:2]
