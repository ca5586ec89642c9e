"""A short stretch of the robot's motion, as its wheels and as its scans tell it."""

import cmath
import math
from dataclasses import dataclass

from sidestep.common.poses import Pose
from sidestep.protocol.messages import Misfit

# Even before it is calibrated, a robot goes between these shares of its speed.
SLOWEST, FASTEST = 0.5, 2.2
# One that skids may turn by only this share.
WEAKEST_TURN = 0.3
# In radians: the least angle from straight ahead that is wrong, and by how much that may waver.
ASKEW, WAVERING = 0.35, 0.3
# The scans agree with the wheels if they differ by less than this share.
NEAR = 0.3


@dataclass
class Stretch:
    """In metres. A *swing* is how far a turn takes the right wheel ahead of the robot's middle."""

    half_track: float
    seconds: float = 0.0
    travel: float = 0.0
    swing: float = 0.0
    seen_travel: complex = 0j
    seen_swing: float = 0.0
    is_guess: bool = False
    """Whether the scans showed too little to measure the travel."""

    def add(self, wheels: tuple[float, float], seen: Pose, seconds: float) -> None:
        self.seconds += seconds
        self.travel += wheels[0] * seconds
        self.swing += wheels[1] * seconds * self.half_track
        self.seen_travel += complex(*seen[:2]) * cmath.rect(1, -seen[2] / 2)
        self.seen_swing += seen[2] * self.half_track

    @property
    def length(self) -> float:
        """How far the faster wheel went."""
        return abs(self.travel) + abs(self.swing)

    @property
    def is_drive(self) -> bool:
        return abs(self.travel) > 1.5 * abs(self.swing)

    @property
    def bearing(self) -> float:
        """From the way that the wheels went to the way that was seen."""
        return cmath.phase(self.seen_travel * self.travel)

    @property
    def error(self) -> float:
        return abs(self.seen_travel - self.travel) + abs(self.seen_swing - self.swing)

    @property
    def agrees(self) -> bool:
        return self.error < NEAR * self.length

    @property
    def misfit(self) -> Misfit | None:
        """The fault of build that would explain it. Slipping only ever slows a wheel."""
        travel, swing = abs(self.travel), abs(self.swing)
        seen_travel, seen_swing = abs(self.seen_travel), abs(self.seen_swing)
        goes_as_far = abs(seen_travel - travel) < 0.4 * self.length or _is_like(seen_travel, travel)
        # If the outer wheel slips, the inner one turns the robot the other way, but only so far.
        backwards = seen_swing * (self.seen_swing * self.swing < 0) - 0.75 * max(0, travel - swing)
        is_turn = swing > travel / 2
        if is_turn and _is_like(backwards, swing, WEAKEST_TURN) and (goes_as_far or self.is_guess):
            return "mirrored"
        if self.is_guess:
            return None
        # With one motor reversed, travel and swing change places. A robot that is only caught by
        # one wheel travels as far as it swings.
        is_spun = _is_like(seen_swing - swing / 2, travel) and seen_travel < 0.7 * seen_swing
        if self.is_drive and is_spun:
            return "crossed"
        if swing > 2 * travel and _is_like(seen_travel, swing) and seen_swing < seen_travel / 2:
            return "crossed"
        turns_alike = abs(seen_swing - swing) < 0.25 * travel + 0.4 * swing
        is_clear = self.is_drive and turns_alike and _is_like(seen_travel, travel)
        return "askew" if is_clear and abs(self.bearing) > ASKEW else None

    def is_wrong_like(self, other: "Stretch") -> bool:
        """Whether one fault could explain both. A wrong motor shows in more ways than one."""
        if self.misfit != "askew" or other.misfit != "askew":
            return True
        return abs(math.remainder(self.bearing - other.bearing, math.tau)) < WAVERING


def _is_like(seen: float, expected: float, least: float = SLOWEST) -> bool:
    return least * expected < seen < FASTEST * expected
