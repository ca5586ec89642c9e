"""The one monitor of whether the robot is getting anywhere, and the one table of what to try."""

import itertools
import math
from collections import Counter
from enum import Enum, auto

from sidestep.common.poses import Point, Pose, between
from sidestep.protocol.messages import Cloud, Wheels
from sidestep.settings.sections import Config


class Trouble(Enum):
    STUCK = auto()
    """The robot has bumped, or pushes without moving."""
    UNCONFIRMED = auto()
    """No scan has shown its progress for a while, so it may be stuck without knowing."""
    SPINNING = auto()
    """It turns round and round on one spot, as when its scanner is taped over in front."""
    NOT_TURNING = auto()
    """The wheels are told to turn, and the scans do not change."""
    HELD_BACK = auto()
    """A way is open, but the shield, the guard or the planner itself will not take it."""
    STALLED = auto()
    """A way is open and nothing objects, and yet the robot stays where it is."""
    SEARCHING = auto()
    """The search for a way takes more than one scan, and has not yet ended."""
    NO_WAY = auto()
    KEEP_OUT = auto()
    """There would be a way, but for a keep-out region."""
    GOAL_OCCUPIED = auto()
    SHUT_IN = auto()
    """There is no way to roam."""


class Remedy(Enum):
    WAIT = auto()
    """Carry on, and see whether the trouble passes."""
    REST = auto()
    """Stand still, to spare the motors."""
    BACK_OFF = auto()
    TURN_LEFT = auto()
    TURN_RIGHT = auto()
    PUSH_ON = auto()
    TAKE_OVER = auto()
    """Drive the witness as it is, in place of the planner that follows it."""
    PRESS_ON = auto()
    """Let that planner follow the last path. It may curve through where the model cannot turn."""
    OTHER_MOVE = auto()
    """Begin the way with some other move."""
    GO_ROUND = auto()
    """Take the floor just ahead for an obstacle."""
    STEP_ASIDE = auto()
    """Go where there is room to pass. Whoever stands in the way may be waiting for the robot."""
    OTHER_PASSAGE = auto()
    LOOK_AFRESH = auto()
    """Forget what has not been seen lately, but for the map's walls. It may have gone."""
    DOUBT_MAP = auto()
    """Forget those too."""
    GIVE_UP = auto()


R = Remedy
REMEDIES: dict[Trouble, tuple[tuple[Remedy, float], ...]] = {
    Trouble.STUCK: (
        *((move, 1.5) for move in (R.BACK_OFF, R.TURN_LEFT, R.TURN_RIGHT, R.PUSH_ON)),
        (R.REST, 3),
    ),
    Trouble.UNCONFIRMED: ((R.TURN_LEFT, 1.5),),
    Trouble.SPINNING: ((R.REST, 5),),
    Trouble.NOT_TURNING: ((R.WAIT, 1), (R.REST, 5)),
    Trouble.HELD_BACK: ((R.WAIT, 0.8), *[(R.OTHER_MOVE, 0.8)] * 4, (R.GO_ROUND, 0.8)),
    Trouble.STALLED: ((R.TAKE_OVER, 4), (R.OTHER_MOVE, 1), (R.GO_ROUND, 2)),
    Trouble.SEARCHING: ((R.WAIT, 60),),
    Trouble.NO_WAY: (
        (R.PRESS_ON, 1.5),
        (R.WAIT, 1),
        (R.STEP_ASIDE, 0.5),
        (R.OTHER_PASSAGE, 5),
        (R.LOOK_AFRESH, 3),
        (R.OTHER_PASSAGE, 5),
        (R.DOUBT_MAP, 3),
    ),
    Trouble.KEEP_OUT: ((R.WAIT, 2), (R.OTHER_PASSAGE, 3), (R.LOOK_AFRESH, 3), (R.GIVE_UP, 1)),
    Trouble.GOAL_OCCUPIED: ((R.WAIT, 2), (R.GIVE_UP, 1)),
    Trouble.SHUT_IN: ((R.WAIT, 2), (R.LOOK_AFRESH, 2)),
}
"""For each trouble, the remedies in their order, and the seconds that each is given."""

# A stuck robot that gets free by backing off goes on for this many metres in all.
BACKING = 0.12
# After this many metres that no scan has confirmed, it turns by this many radians as a test.
UNTESTED, TEST_TURN = 0.5, 0.1
# With fewer points than this, the scans could not show that turn either.
FEWEST_POINTS = 30
# It has stalled if it neither drives this many metres nor turns this many radians in these seconds,
# or sooner if it could have driven twice its length by then.
STILL_METRES, STILL_RADIANS, STILL_SECONDS = 0.03, 0.3, 2.0
# It is spinning if it turns by this many radians while it stays within this many metres.
SPIN, SPOT = 3 * math.tau, 0.1
# Progress is reaching a square of floor with sides of this many metres, this many times at most.
SQUARE, RETRACINGS = 0.5, 4
# A way that has led nowhere is given up, so that this many are tried within `goal.patience`.
TRIES = 3


def shows_motion(cloud: Cloud) -> bool:
    """Whether it has enough points to. Each takes four bytes."""
    return len(cloud.x) // 4 > FEWEST_POINTS


class Progress:
    """Is shown each scan at which the robot means to move, and prescribes a remedy if need be."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.trouble: Trouble | None = None
        self.remedy, self.is_new = Remedy.WAIT, False
        """What to do now, and whether that has only just begun."""
        self.before = -math.inf
        """When the remedy before this one began."""
        self.pace = 1.0
        """The share of its top speed that the robot is allowed. Less is then expected of it."""
        self.pushed = 0.0
        """The bearing in which the robot last got stuck."""
        self._since = self._began = self._ends = -math.inf
        self._turn: int | None = None
        self._origin: Cloud | None = None
        self._still: Cloud | None = None
        self._spot: Pose = math.inf, math.inf, 0.0
        self._turned, self._tested = 0.0, math.inf
        self.renew((0.0, 0.0))

    def renew(self, place: Point) -> None:
        """Begins a new stage of a job, with all the robot's patience."""
        self._idle = self._stuck = self._blocked = 0.0
        self._anchor, self._passes = place, Counter[Point]()

    def rest(self) -> None:
        """Is called for a scan at which the robot stands still on purpose."""
        self.trouble, self.remedy, self.is_new, self._still = None, Remedy.WAIT, False, None

    def observe(
        self, cloud: Cloud, wheels: Wheels, barrier: Trouble | None, *, is_steered: bool
    ) -> None:
        """`barrier` is why there was no way at the last scan. Unless the robot `is_steered` by
        our own controllers, its planner may have reasons to spin."""
        lasts = sum(seconds for _, seconds in REMEDIES[self.trouble]) if self.trouble else 0.0
        if not 0 <= cloud.stamp - self._since < lasts:
            self.trouble = None  # Everything has been tried, so look at the trouble afresh.
        trouble = self._bodily_trouble(cloud, wheels, is_steered=is_steered) or barrier
        if trouble:
            self._still = None
        trouble = trouble or self._lack_of_motion(cloud, wheels, is_steered=is_steered)
        if trouble != self.trouble:
            self.trouble, self._since, self._origin, self._turn = trouble, cloud.stamp, cloud, None
        self._prescribe(cloud.stamp)

    def spend(self, seconds: float, place: Point, *, has_way: bool) -> Remedy:
        """Uses up patience unless the robot reaches new floor, and says what to do about that."""
        patience, before = self._config.goal.patience, self._idle
        seconds *= self.pace if has_way and not self.trouble else 1.0
        self._idle = 0.0 if self._has_progressed(place) else self._idle + seconds
        self._stuck = self._stuck + seconds * (self.trouble is Trouble.STUCK) if self._idle else 0.0
        self._blocked += seconds * (not has_way)
        if max(self._idle, self._blocked) > patience:
            return Remedy.GIVE_UP
        is_due = before * TRIES // patience < self._idle * TRIES // patience
        return Remedy.GO_ROUND if is_due and has_way else Remedy.WAIT

    @property
    def was_stuck(self) -> bool:
        """Whether being stuck is what has used up the patience."""
        return self._stuck > self._idle / 3

    @property
    def was_blocked(self) -> bool:
        """Whether the lack of a way is."""
        return self._blocked > self._idle / 2

    def _bodily_trouble(self, cloud: Cloud, wheels: Wheels, *, is_steered: bool) -> Trouble | None:
        x, y, turn = between(self._origin.pose, cloud.pose) if self._origin else (0.0, 0.0, 0.0)
        # The scan knows nothing of a bumper that was pressed as the robot came to rest.
        pressed = wheels.feedback.bumpers if wheels.is_blocked else ()
        pushed = pressed[0] if pressed and cloud.stuck is None else cloud.stuck
        self.pushed = self.pushed if pushed is None else pushed
        if pushed is not None or (self.remedy is R.BACK_OFF and math.hypot(x, y) < BACKING):
            return Trouble.STUCK
        if self.trouble in (Trouble.SPINNING, Trouble.NOT_TURNING) and self.remedy is R.REST:
            return self.trouble
        if self.trouble is Trouble.UNCONFIRMED and abs(turn) < TEST_TURN:
            return self.trouble
        if is_steered and self._has_spun(cloud.pose):
            return Trouble.SPINNING
        self._tested = min(self._tested, guessed := cloud.guessed)
        if is_steered and guessed > self._tested + UNTESTED:
            self._tested = guessed
            return Trouble.UNCONFIRMED if shows_motion(cloud) else None
        return None

    def _lack_of_motion(self, cloud: Cloud, wheels: Wheels, *, is_steered: bool) -> Trouble | None:
        x, y, turn = between((self._still or cloud).pose, cloud.pose)
        if not self._still or math.hypot(x, y) > STILL_METRES or abs(turn) > STILL_RADIANS:
            self._still = cloud
        robot = self._config.robot
        if self.remedy is R.TAKE_OVER and self._origin and cloud.stamp < self._ends:
            is_through = math.dist(self._origin.pose[:2], cloud.pose[:2]) > 2 * robot.reach
            return None if is_through else Trouble.STALLED
        if wheels.is_blocked:
            # At the other levels, the shield lets no move through until whatever is near has gone.
            return Trouble.HELD_BACK if self._config.shield.level in ("static", "ahead") else None
        seconds = (cloud.stamp - self._still.stamp) * self.pace
        if seconds < min(STILL_SECONDS, 4 * robot.reach / robot.max_speed):
            return None
        is_turning = is_steered and wheels.omega and not wheels.v and abs(turn) < TEST_TURN / 4
        return Trouble.NOT_TURNING if is_turning else Trouble.STALLED

    def _prescribe(self, stamp: float) -> None:
        if not self.trouble:
            self.remedy, self.is_new = Remedy.WAIT, False
            return
        remedies, seconds = zip(*REMEDIES[self.trouble], strict=True)
        turn = sum(end <= stamp - self._since for end in itertools.accumulate(seconds))
        self.remedy, self.is_new, self._turn = remedies[turn], turn != self._turn, turn
        if self.is_new:
            self.before, self._began, self._ends = self._began, stamp, stamp + seconds[turn]

    def _has_spun(self, pose: Pose) -> bool:
        x, y, heading = self._spot
        self._turned += abs(math.remainder(pose[2] - heading, math.tau))
        if math.hypot(pose[0] - x, pose[1] - y) > SPOT:
            x, y, self._turned = pose[0], pose[1], 0.0
        self._spot, has_spun = (x, y, pose[2]), self._turned > SPIN
        self._turned /= 2 if has_spun else 1  # So the next rest comes sooner.
        return has_spun

    def _has_progressed(self, place: Point) -> bool:
        # In the time that one way is given, it must be able to turn round and then get that far.
        seconds = self._config.goal.patience / TRIES
        side = min(SQUARE, self._config.robot.max_speed * seconds / 3)
        if math.dist(self._anchor, place) < side:
            return False
        self._anchor, square = place, (place[0] // side, place[1] // side)
        self._passes[square] += 1
        return self._passes[square] <= RETRACINGS
