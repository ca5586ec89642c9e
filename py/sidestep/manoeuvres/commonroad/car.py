"""Derives a manoeuvre automaton for CommonRoad's second vehicle, a saloon.

Every manoeuvre starts and ends with the wheels straight, and its reference steers no faster than
that car can. So the reference of any plan is one that the car can drive.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sidestep.manoeuvres.description import (
    Box,
    Description,
    Disturbance,
    Feedback,
    Manoeuvre,
    Manoeuvres,
    Model,
    Phase,
)

# In metres: the length and the width, the wheelbase, and from the centre back to the rear axle.
SIZE, WHEELBASE, AXLE = (4.508, 1.61), 2.5789, 1.4227
# The most that its tyres allow, in m/s², and the sharpest curve that it can steer, per metre.
GRIP, LOCK = 11.5, 0.7
# A reference steers by up to so many radians, at up to so many rad/s (the car can do 0.4), and
# corners at up to so many m/s².
SHARPEST, STEERING_RATE, SIDEWAYS = 0.6, 0.39, 6.0
# Speeds come in steps of STEP m/s, from SLOWEST up to FASTER steps above the first. Above each of
# the last two, the engine is too weak to gain two steps in a second, or one.
STEP, SLOWEST, FASTER, BRISK, FASTEST = 2.0, 1.0, 5, 16.0, 42.0
# The speed in reverse, in m/s, and the width of a lane, in metres.
REVERSE, LANE = -2.0, 3.5
# The last periods of a stop: one for the brakes to take hold, and one at a sure standstill.
HELD = 2
# This ends the names of the manoeuvres that are made to come first.
FIRST = "@first"
# The bends in reverse, by their shares. The slight ones line the car up with a parking place.
BACKWARDS = {"": 0.0, "nudge": 0.01, "veer": 0.05, "turn": 0.2, "sweep": 0.6, "hairpin": 1.0}
# The names for changing speed by so many steps.
CHANGES = {
    -3: "brake-hardest",
    -2: "brake-hard",
    -1: "brake",
    0: "",
    1: "accelerate",
    2: "accelerate-hard",
}


class Bend(NamedTuple):
    """The wheel is turned steadily to `share` of what is possible, and back, within `seconds`."""

    name: str
    seconds: int
    share: float


STRAIGHT = Bend("", 1, 0.0)
NUDGE, VEER, TURN = Bend("nudge", 1, 1 / 9), Bend("veer", 1, 1 / 3), Bend("turn", 1, 1.0)
CURVE, CORNER = Bend("curve", 2, 0.6), Bend("corner", 2, 1.0)
SWEEP, HAIRPIN = Bend("sweep", 3, 0.65), Bend("hairpin", 3, 1.0)


def car_manoeuvres(first: float, period: float, seconds: float, reverses: bool) -> Manoeuvres:
    """For a car that starts at `first` m/s and drives for up to so many seconds."""
    slower = math.ceil(min(first / STEP, 3 * seconds))
    faster = math.ceil(max(0.0, -first / STEP) + min(FASTER, 2 * seconds))
    steps = (first + STEP * count for count in range(-slower, faster + 1))
    speeds = [speed for speed in steps if SLOWEST <= speed <= max(first, FASTEST)]
    car = _Car(period, speeds, reverses or first == REVERSE)
    usual = [*speeds, 0.0, *[REVERSE] * car.reverses]
    manoeuvres = [each for speed in usual for each in car.choices(speed)]
    # The file says just where the car starts, so the first manoeuvre can have a smaller box.
    box = Box(0.02 if first else 0.0, 0.0, min(0.005, _box(first).heading), 0.02, 0.02)
    for each in car.choices(first):
        manoeuvres.append(replace(each, name=each.name.partition("@")[0] + FIRST, initial=box))
    model = Model(period, (8.0, LOCK), "steering", SIZE, axle=AXLE)
    pushes = Disturbance(acceleration=0.1, curvature=0.0003)
    return Manoeuvres(Description(model, box, tuple(manoeuvres), pushes))


def _box(speed: float) -> Box:
    """At speed, a small error in heading soon becomes a large one sideways."""
    heading = min(0.027, 0.2 / max(abs(speed), SLOWEST))
    return Box(0.12 if speed else 0.0, 0.0, heading, 0.07, 0.07)


def _feedback(speed: float, backwards: bool) -> Feedback:
    """Errors in the rear axle's path die away at two rates, which are given per metre."""
    pace = max(speed, SLOWEST)
    quick, slow = (0.8, 0.8) if backwards else (min(1 / AXLE, 5 / pace), min(0.24, 3.5 / pace))
    heading = (-1 if backwards else 1) * (quick + slow) - AXLE * quick * slow
    return Feedback(6.0, 12.0, heading, quick * slow)


class _Car:
    def __init__(self, period: float, speeds: list[float], reverses: bool) -> None:
        self._period, self._second = period, round(1 / period)
        self._speeds, self.reverses = speeds, reverses

    def choices(self, speed: float) -> Iterator[Manoeuvre]:
        """All that start at this speed."""
        if speed >= SLOWEST:
            yield from self._driving(speed)
        elif speed > -SLOWEST:
            bends = [STRAIGHT, VEER, TURN, CURVE, CORNER, SWEEP, HAIRPIN]
            for verb, last in zip(("start", "start-hard"), self._speeds, strict=False):
                yield from self._each(verb, speed, last, bends)
        if self.reverses and speed in (0.0, REVERSE):
            # These are long, since errors first grow when a car steers backwards.
            seconds = 3 if speed else 5
            bends = [Bend(name, seconds, share) for name, share in BACKWARDS.items()]
            yield from self._each("reverse", speed, REVERSE, bends)
        if speed < SLOWEST + 2 * STEP:
            yield from self._stopping(speed)

    def _driving(self, speed: float) -> Iterator[Manoeuvre]:
        speeds, at = self._speeds, self._speeds.index(speed)
        for change, verb in CHANGES.items():
            if not 0 <= at + change < len(speeds) or (change > 1 and speed > BRISK):
                continue
            last, bends = speeds[at + change], [STRAIGHT]
            bends += [VEER, TURN] * (-2 <= change <= 1) + [NUDGE] * (change == 0)
            if change % 2 == 0:
                bends += [CURVE, CORNER] * (speed + last < 22)
                bends += [SWEEP, HAIRPIN] * (speed + last < 13)
            yield from self._each(verb, speed, last, bends)
        if speed > 2 * LANE:
            # Two bends of a second each move a car sideways by half their sideways acceleration.
            half = self._steering(1, min(1.0, 2 * LANE / SIDEWAYS), speed)
            for side, sign in ("left", 1), ("right", -1):
                angles = [sign * way * angle for way in (1, -1) for angle in half]
                yield self._manoeuvre(f"change-{side}", speed, speed, angles)

    def _stopping(self, speed: float) -> Iterator[Manoeuvre]:
        if speed > -(SLOWEST + 2 * STEP):
            # From a crawl, it takes longer to roll far enough to stay within the box.
            bend = Bend("", 2 if SLOWEST <= speed < 1.5 else 1, 0.0)
            yield from self._each("stop" if speed else "wait", speed, 0.0, [bend])
        if not -SLOWEST < speed < STEP:
            # This rolls about 9 m, which is far enough to steer nearly all of an error away.
            yield from self._each("park", speed, 0.0, [Bend("", math.ceil(18 / abs(speed)), 0.0)])

    def _each(
        self, verb: str, speed: float, last: float, bends: Sequence[Bend]
    ) -> Iterator[Manoeuvre]:
        for bend in bends:
            angles = self._steering(bend.seconds, bend.share, max(abs(speed), abs(last)))
            for side, sign in (("left", 1), ("right", -1)) if bend.share else (("", 0),):
                name = "-".join(filter(None, (verb, bend.name, side))) or "keep"
                yield self._manoeuvre(name, speed, last, [sign * angle for angle in angles])

    def _steering(self, seconds: int, share: float, speed: float) -> list[float]:
        """The steering angle in the middle of each period of a bend."""
        periods = seconds * self._second
        grip = math.atan2(SIDEWAYS * WHEELBASE, speed**2)
        peak = share * min(STEERING_RATE * periods * self._period / 2, grip, SHARPEST)
        return [peak * (1 - abs((2 * at + 1) / periods - 1)) for at in range(periods)]

    def _manoeuvre(self, name: str, speed: float, last: float, angles: list[float]) -> Manoeuvre:
        rolling, phases, done = len(angles) - (0 if last else HELD), [], 0
        for angle, run in itertools.groupby(angles[:rolling]):
            done += (periods := len(list(run)))
            reached = last + (speed - last) * (rolling - done) / rolling
            curvature = math.tan(angle) / WHEELBASE
            phases.append(Phase(periods * self._period, reached, curvature=curvature))
        phases += [] if last else [Phase(HELD * self._period)]
        feedback = _feedback(max(speed, last), speed + last < 0)
        return Manoeuvre(f"{name}@{speed:.4g}", speed, tuple(phases), _box(speed), feedback)
