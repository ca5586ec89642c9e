"""Finds the way for every planner, by model checking. The search is `_core.TaskChecker`."""

import contextlib
import math
import textwrap

import msgpack

from sidestep import _core
from sidestep.actors.guidance.bare_wall import BareWall
from sidestep.actors.guidance.detours import Detours
from sidestep.actors.guidance.objectives.objective import FRESH_GROUND, Target
from sidestep.actors.guidance.path import Room
from sidestep.actors.guidance.progress import Trouble
from sidestep.actors.guidance.properties import BAND, SAFETY, PropertyBuilder, for_witness
from sidestep.actors.guidance.room import least_hull, ruled_clearance
from sidestep.actors.guidance.shapes import shape
from sidestep.actors.guidance.way import SEARCHING, NoWay, Way
from sidestep.actors.regions import named
from sidestep.actors.rules import history_key
from sidestep.common.errors import InputError
from sidestep.common.poses import Point, Pose, between
from sidestep.common.schema import build
from sidestep.protocol.messages import Checked, Cloud, Shape
from sidestep.protocol.witness import Witness
from sidestep.settings.sections import Config

# A reason quotes at most this many characters of a formula.
LONGEST = 400


class Pathfinder:
    def __init__(self, config: Config, room: Room, *, keeps_every_rule: bool) -> None:
        """Unless it `keeps_every_rule`, it minds only the rules about where the robot goes."""
        self._config, self.properties = config, PropertyBuilder(config, keeps_every_rule)
        self._property, self._asked = self.properties.build(FRESH_GROUND, 0), object()
        least, nose = least_hull(config)
        least, easy, ample = (max(least, each) for each in room)
        if (ruled := ruled_clearance(self.properties.monitors.values())) > least:
            least, easy, ample = ruled, ruled + easy - least, ruled + ample - least
        hulls = (least, nose), (easy, nose * (config.shield.level == "ahead"))
        self._checker = _core.TaskChecker(
            config,
            hulls,
            config.tasks.margin,
            (least, easy, ample),
            self._property.spec,
            self.properties.rules,
        )
        self.keep_out: dict[str, _core.Region] = {}
        self.walls = b""
        """The map's walls as packed points, if there is a map."""
        self.heeds_walls = True
        """Not while it explores, as they may be stale and they shut off all that is unknown."""
        self._wall, self._is_on_map, self._stamp = BareWall(), False, 0.0
        self._broken = 0
        """A bit for each `avoid` rule that the robot is breaking."""
        self.top_speed = config.robot.max_speed
        """The speed that the last witness allows."""
        self.curves = False
        """Whether the next witness may curve even if nobody is about."""
        self.detours = Detours(config, self._checker, self._search)
        self._forced: tuple[float, float] | None = None
        self._is_shunting = False
        self._found: Way | NoWay | None = None

    def set_keep_out(self, regions: dict[str, _core.Region]) -> None:
        self.keep_out, self._asked = regions, object()
        band = BAND * self._config.shield.position_error
        self._checker.set_keep_out(list(regions.values()), band)

    def observe(
        self, cloud: Cloud, pose: Pose, told: tuple[float, float], surroundings: _core.Surroundings
    ) -> None:
        # A measured speed is noisy, and would break a rule that the command keeps.
        speed = max(-self.top_speed, min(self.top_speed, cloud.velocity[0]))
        self._broken = self._checker.observe(
            cloud, cloud.tracked, pose, (told, speed), surroundings
        )
        self._cloud, self._stamp, self._pose, self._found = cloud, cloud.stamp, pose, None

    def find(self, target: Target, forced: tuple[float, float] | None = None) -> Way | NoWay:
        """`forced` is a first move: metres to drive, or if they are 0, radians to turn."""
        self._forced = forced
        self._found = self.detours.find(target, self._pose[:2], self._stamp)
        return self._found

    def make_way(self) -> Way | None:
        """How a robot with nowhere to go gets out of someone's way, if it should."""
        if not (found := self._checker.make_way()):
            return None
        start, yields_to = found
        motion = start and self._checked((" & ".join(SAFETY), self._property.propositions), *start)
        self._found = Way([], motion, "", False, False, True, yields_to)
        return self._found

    def begin(self) -> None:
        """Is called when the robot sets out for another target."""
        self.detours.begin()
        self._recall_walls()

    def open_floor(
        self, room: _core.Region, depths: tuple[float, float], last: Point | None
    ) -> Point | None:
        """Where to stop in a room. `depths` are the least that will do, and one that is enough."""
        return self._checker.open_floor(room, depths, last)

    def metres_to(self, point: Point) -> float | None:
        """The length of the way there, if one is open."""
        return self._checker.metres_to(point)

    def chart(self, trip: _core.Trip) -> bool:
        """Works on the ways between a trip's regions, and says whether it knows them all."""
        return self._checker.chart(trip)

    def try_another_move(self) -> None:
        self._checker.reject_first_task()

    def avoid(self, point: Point) -> None:
        """Takes that point for an obstacle, whatever the scans show, unless it is out of range."""
        if math.dist(point, self._pose[:2]) < self._config.lidar.max_range:
            self._checker.avoid(point)

    def look_afresh(self, stamp: float) -> None:
        """Forgets what was last seen at or before then, but for the map's walls."""
        self._checker.forget(stamp)
        self._recall_walls()

    def doubt_map(self, stamp: float, target: Target) -> None:
        """Forgets those too, though not where the building ends."""
        self._checker.forget(stamp)
        if self._has_map and target.radius:
            self._checker.fence_in(self.walls, target.point)

    def start_afresh(self, stamp: float, *, is_on_map: bool) -> None:
        """Is called when the robot's place on the map has jumped, so its memory is out of place."""
        self._stamp, self._is_on_map = stamp, is_on_map
        self.look_afresh(stamp)

    def shapes(self) -> tuple[Shape, ...]:
        """The places that the last search went through, and the witness or else where it failed."""
        shapes, found = [shape("dots", "open", self._checker.explored())], self._found
        if isinstance(found, NoWay) and found.place:
            name = textwrap.shorten(found.why.partition(" fails at")[0], 60, placeholder=" ...")
            place = between(self._pose, (*found.place, 0.0))[:2]
            shapes.append(shape("dots", "shut", [place], name))
        if isinstance(found, Way) and found.motion:
            steps = found.motion.witness.steps
            safe = next(
                (at for at, step in enumerate(steps) if "safe" not in step.labels), len(steps)
            )
            corners = [(0.0, 0.0), *(step.pose[:2] for step in steps)]
            shapes += (
                shape("line", "guide", corners[safe:]),
                shape("line", "chosen", corners[: safe + 1]),
            )
        if isinstance(found, Way) and found.yields_to is not None:
            who = (track for track in self._cloud.tracks() if track.id == found.yields_to)
            name = "waiting for" if found.is_waiting else "giving way to"
            shapes += (shape("dots", "shut", [(track.x, track.y)], name) for track in who)
        return tuple(shapes)

    def save(self) -> bytes:
        if not self.properties.monitors:
            return b""
        pasts, labels = self._checker.pasts()
        keys = (history_key(self._config, name) for name in self.properties.monitors)
        packed: bytes = msgpack.packb((dict(zip(keys, pasts, strict=True)), labels))
        return packed

    def restore(self, saved: bytes) -> None:
        # In a replay under other settings, the bytes may be from another planner or other rules.
        with contextlib.suppress(ValueError, OverflowError):
            pasts, labels = build(tuple[dict[str, bytes], int], msgpack.unpackb(saved))
            for number, name in enumerate(self.properties.monitors):
                if past := pasts.get(history_key(self._config, name)):
                    self._checker.resume(number, past, labels)

    @property
    def _has_map(self) -> bool:
        return bool(self.walls and self._is_on_map and self.heeds_walls)

    def _recall_walls(self) -> None:
        """Remembers the map's walls, as if they had just been seen."""
        if self._has_map:
            self._checker.learn(self.walls, self._stamp)

    def _search(self, target: Target) -> Way | NoWay:
        cloud, pose, demand = self._cloud, self._pose, target.demand
        if self.detours.is_spot(target) and self._checker.is_covered(target.point, target.radius):
            return NoWay(Trouble.NO_WAY, "the goal is hidden")
        asked = demand, demand.has_point and (target.point, target.radius), self._broken
        if asked != self._asked:
            try:
                built = self.properties.build(target, self._broken)
                self._checker.set_property(built.spec)
            except InputError as error:
                return NoWay(Trouble.NO_WAY, str(error))
            self._property, self._asked = built, asked
            self._text = for_witness(built, [*self.keep_out] if demand.parts or demand.owed else [])
        wall = None if target.roams else self._wall.direction(cloud, pose)
        if not (found := self._checker.witness(self._forced, wall, self.curves)):
            return self._explain(target)
        start, yields_to, (task, pace, is_hemmed_in), is_forced, is_edging = found
        corners = self._checker.corners
        if target.longest < math.inf and _strays(corners, target):
            return NoWay(Trouble.NO_WAY, "the only way is by another passage")
        self.top_speed = self._config.robot.max_speed * pace
        motion = start and self._checked(self._text, *start)
        reason = demand.words or target.reason
        # It backs to find room for a turn. A planner that skipped that turn would be wedged again.
        self._is_shunting = task in ("BLR" if self._is_shunting else "B")
        is_exact = is_edging or is_hemmed_in or wall is not None or self._is_shunting
        return Way(corners, motion, reason, is_forced, is_edging, is_exact, yields_to)

    def _checked(
        self,
        text: tuple[str, tuple[str, ...]],
        steps: bytes,
        times: bytes,
        bearing: float,
        velocity: tuple[float, float] | None,
        room: float,
    ) -> Checked:
        return Checked(Witness(*text, steps, times), self._cloud.pose[2] + bearing, room, velocity)

    def _explain(self, target: Target) -> NoWay:
        """What bars the way, or else the part of the property that failed, and where."""
        if not (failure := self._checker.failure()):
            return SEARCHING
        cut_off, is_barred, place, barrier = failure
        if barrier is not None:
            return NoWay(Trouble.KEEP_OUT, self._barred_by([*self.keep_out][barrier]), place)
        if target.roams:
            width = 2 * self._config.tasks.d_safe
            return NoWay(Trouble.SHUT_IN, f"no corridor {width:.2f} m wide is clear, any way round")
        place = target.point if target.demand.has_point and place == self._pose[:2] else place
        part = self._property.blame(cut_off, is_barred=is_barred)
        part = textwrap.shorten(part, LONGEST, placeholder=" ...")
        return NoWay(Trouble.NO_WAY, f"{part} fails at ({place[0]:z.1f}, {place[1]:z.1f})", place)

    def _barred_by(self, name: str) -> str:
        rules = self.properties.monitors.items()
        owners = [rule for rule, monitor in rules if f"inside({name})" in monitor.signals]
        given = self._config.regions[named(self._config, name, "regions")]
        whose = f" of rule {owners[0]}" if owners and not given.keep_out else ""
        return f"the keep-out region {name!r}{whose} bars the way"


def _strays(corners: list[Point], target: Target) -> bool:
    """Whether a path leaves the passage that the target was to be reached by."""
    start, end = corners[0], target.point
    longest = max(target.longest, math.dist(start, end) + 2 * target.radius)
    return any(math.dist(start, corner) + math.dist(corner, end) > longest for corner in corners)
