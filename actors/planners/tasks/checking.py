"""Finds each path by model checking, in place of the guide's grid search."""

import contextlib
import math
import textwrap

import msgpack

from sidestep import _core
from sidestep.actors.control.recovery import BACK, Recovery
from sidestep.actors.guidance.objective import TO_FRESH_GROUND, Target
from sidestep.actors.guidance.path import PlannedPath, Point
from sidestep.actors.guidance.properties import PropertyBuilder
from sidestep.actors.guidance.weaving import BareWall
from sidestep.actors.planners.shapes import shape
from sidestep.actors.planners.tasks.progress import ProgressWatch
from sidestep.actors.planners.tasks.room import hulls, room_for
from sidestep.actors.rules import history_key
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, between
from sidestep.common.schema import build
from sidestep.protocol.messages import REST, Checked, Cloud, Motion, Shape
from sidestep.protocol.witness import STEP, Witness
from sidestep.settings.sections import Config

ROAMING = Target((0.0, 0.0), 0.0, "making for fresh ground", None, demand=TO_FRESH_GROUND)
# To get free, or to test that it is free, the robot turns by this many radians.
RECOVERY_TURN = 0.5
# A reason quotes at most this many characters of a formula.
LONGEST = 400
ALL_SHUT = "every way that the robot turns is shut or dark"


class Checking:
    """The guide's `Finder` for the planner `tasks`. The search itself is `_core.TaskChecker`."""

    def __init__(self, config: Config) -> None:
        self._config, self._properties = config, PropertyBuilder(config)
        self._limits = self._properties.limits(0, ())
        self._property, self._asked = self._properties.build(ROAMING, self._limits), object()
        room, stop_short, rules = room_for(config), config.tasks.margin, self._properties.rules
        self._checker = _core.TaskChecker(
            config, hulls(config), stop_short, (room.least, *room), self._property, rules
        )
        self._recovery, self._wall = Recovery(config), BareWall()
        self.progress = ProgressWatch(config)
        self._broken = 0
        """A bit for each `avoid` rule that the robot is breaking."""
        self._top_speed = config.robot.max_speed
        """The speed that the last witness allows."""
        self._failure: tuple[str, Point] | None = None
        self.motion: Motion = REST
        """What the last path asks of the executor."""

    def observe(self, seen: Cloud, pose: Pose, surroundings: _core.Surroundings) -> None:
        # A measured speed is noisy, and would break a rule that the command keeps.
        speed = max(-self._top_speed, min(self._top_speed, seen.velocity[0]))
        self._broken = self._checker.observe(seen, pose, speed, surroundings)
        if self.progress.is_held_back(seen, was_asked=self.motion is not REST):
            self._checker.reject_first_task()
        self.motion, self._failure = REST, None

    def path(self, cloud: Cloud, pose: Pose, target: Target) -> PlannedPath:
        path = PlannedPath(pose, [], target.demand.words or target.reason)
        try:
            self._update_property(target, pose)
        except InputError as error:
            path._why_blocked = str(error)
            return path
        if self.progress.is_spinning(cloud):
            path._why_blocked = ALL_SHUT
            return path
        has_goal = target.demand.parts[-1:] != TO_FRESH_GROUND.parts
        move = self._recovery.step(cloud, may_test=True)
        forced = None
        if move:
            metres = math.copysign(BACK, move.v) * bool(move.v)
            forced = metres, math.copysign(RECOVERY_TURN, move.omega)
        if move and not (move.v or move.omega):  # The recovery rests the motors for a while.
            path.corners = [pose[:2], pose[:2]]
            return path
        wall = self._wall.direction(cloud, pose) if has_goal else None
        found = self._checker.witness(forced, wall)
        corners = self._checker.corners
        if not found:
            path._why_blocked = self._explain(target, pose)
        elif target.longest < math.inf and _strays(corners, target):
            path._why_blocked = "the only way is by another passage"
        else:
            packed, bearing, room, is_forced, path._is_slow = found
            witness = Witness(self._property.formula, self._property.propositions, packed)
            self.motion, path.corners = Checked(witness, cloud.pose[2] + bearing, room), corners
            paces = packed[1 : 2 * STEP.size : STEP.size]  # Of the first two steps, in per cent.
            self._top_speed = self._config.robot.max_speed * min(paces) / 100
            path.reason = move.reason if move and is_forced else path.reason
        return path

    def bend(self, path: PlannedPath, cloud: Cloud, *, has_goal: bool, is_patient: bool) -> None:
        """Changes nothing: weaving and edging are already transitions of the model."""

    def avoid(self, point: Point) -> None:
        self._checker.avoid(point)

    def forget(self, stamp: float) -> None:
        self._checker.forget(stamp)

    def learn(self, walls: bytes, stamp: float) -> None:
        self._checker.learn(walls, stamp)

    def shapes(self, pose: Pose) -> tuple[Shape, ...]:
        """The places that the last search went through, and the witness or else where it failed."""
        shapes = [shape("dots", "open", self._checker.explored())]
        if self._failure:
            part, place = self._failure
            name = textwrap.shorten(part, 60, placeholder=" ...")
            shapes.append(shape("dots", "shut", [between(pose, (*place, 0.0))[:2]], name))
        if isinstance(self.motion, Checked):
            steps = self.motion.witness.steps
            safe = next(
                (at for at, step in enumerate(steps) if "safe" not in step.labels), len(steps)
            )
            corners = [(0.0, 0.0), *(step.pose[:2] for step in steps)]
            shapes += (
                shape("line", "guide", corners[safe:]),
                shape("line", "chosen", corners[: safe + 1]),
            )
        return tuple(shapes)

    def save(self) -> bytes:
        if not self._properties.monitors:
            return b""
        pasts, inside = self._checker.pasts()
        keys = (history_key(self._config, name) for name in self._properties.monitors)
        packed: bytes = msgpack.packb((dict(zip(keys, pasts, strict=True)), inside))
        return packed

    def restore(self, saved: bytes) -> None:
        # In a replay under other settings, the bytes may be from another planner or other rules.
        with contextlib.suppress(ValueError, OverflowError):
            pasts, inside = build(tuple[dict[str, bytes], int], msgpack.unpackb(saved))
            for number, name in enumerate(self._properties.monitors):
                if past := pasts.get(history_key(self._config, name)):
                    self._checker.resume(number, past, inside)

    def _update_property(self, target: Target, pose: Pose) -> None:
        """Changes the property, if what is asked has changed."""
        barred, demand = self._properties.barred, target.demand
        trespassed = (
            tuple(name for name in barred if barred[name].contains(*pose[:2])) if barred else ()
        )
        asked = demand, demand.has_point and (target.point, target.radius), self._broken, trespassed
        if asked != self._asked:
            self._limits = self._properties.limits(self._broken, trespassed)
            built = self._properties.build(target, self._limits)
            self._checker.set_property(built)
            self._property, self._asked = built, asked

    def _explain(self, target: Target, pose: Pose) -> str:
        """The part of the property that failed, and where."""
        cut_off, is_barred, place = self._checker.failure()
        place = target.point if target.demand.has_point and place == pose[:2] else place
        names = [name for at, name in enumerate(self._property.propositions) if cut_off >> at & 1]
        parts = [*self._limits, *target.demand.parts]
        bans = [part for part in parts if part.startswith("G !")]
        wanted = [
            part
            for part in parts
            if part not in bans and any(name in part.replace('"', "") for name in names)
        ]
        part = " & ".join((bans * is_barred + wanted) if wanted else parts)
        part = textwrap.shorten(part, LONGEST, placeholder=" ...")
        self._failure = part, place
        return f"{part} fails at ({place[0]:z.1f}, {place[1]:z.1f})"


def _strays(corners: list[Point], target: Target) -> bool:
    """Whether a path leaves the passage that the target was to be reached by."""
    start, end = corners[0], target.point
    longest = max(target.longest, math.dist(start, end) + 2 * target.radius)
    return any(math.dist(start, corner) + math.dist(corner, end) > longest for corner in corners)
