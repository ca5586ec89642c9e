"""Moves on both wheels, for a robot whose pivots have shown roughly what each motor does."""

import math
from typing import NamedTuple

import numpy as np

from sidestep.actors.drivers.bases.motors import Levels
from sidestep.setup.moves import CalibrationError, Move, Mover

# As shares of the speed that is wanted: the least that counts as moving, and what is near enough.
LEAST, ENOUGH = 0.15, 0.6
DISAGREEMENT = (
    "the straights do not agree with the pivots: check robot.track, that the wheels grip, "
    "and that nothing else in the room moves"
)


class Wheel(NamedTuple):
    """A *pace* is the turn rate that a level gives the robot, with the other wheel at rest."""

    neutral: float
    dead_band: float
    slope: float
    """The pace for each unit of level."""

    def level(self, pace: float, step: int) -> float:
        effort = pace / self.slope
        return step * round((self.neutral + effort + math.copysign(self.dead_band, effort)) / step)

    def pace(self, level: float) -> float:
        offset = level - self.neutral
        return self.slope * (offset - math.copysign(self.dead_band, offset))

    def shifted(self, pace: float) -> "Wheel":
        """With a dead band that ends at the level for that pace, which may be negative."""
        return self._replace(dead_band=max(0.0, self.dead_band + pace / abs(self.slope)))


class Line(NamedTuple):
    """How a speed, or a turn rate, rises with the pace."""

    slope: float
    onset: float

    def pace_for(self, wanted: float) -> float:
        return self.onset + wanted / self.slope


class Gait:
    """Spins, or else straights. It remembers what each pace has led to."""

    def __init__(
        self, mover: Mover, wheels: tuple[Wheel, Wheel], step: int, *, is_spin: bool
    ) -> None:
        self._mover, self._wheels, self._step, self._is_spin = mover, wheels, step, is_spin
        self._signs = 1 if is_spin else -1, 1
        self.paces: list[float] = []
        self.results: list[complex] = []
        """For each of `paces`, the turn rate or the velocity, as if it had gone the usual way."""

    def go(self, *paces: float) -> list[Move]:
        """At one pace after another, and then to a stop. A negative one goes the other way."""
        stages = [self._levels(pace, pace) for pace in paces]
        moves = self._mover.moves(stages)
        for pace, levels, move in zip(paces, stages, moves, strict=True):
            result = move.turn_rate if self._is_spin else move.velocity
            self.paces.append(self._mean_pace(levels))
            self.results.append(result * math.copysign(1, pace))
        return moves

    def ramp_up_to(self, wanted: float, rise: float, most: float) -> None:
        """Goes to and fro at rising paces, until it nears that speed or turn rate."""
        for pace in np.arange(rise, most + rise, rise):
            for way in -1, 1:
                self.go(way * min(pace, most))
            if (reached := abs(np.mean(self.results[-2:]))) < LEAST * wanted:
                del self.paces[-2:], self.results[-2:]
            elif reached > ENOUGH * wanted and len(self.paces) > 2:
                break

    def line(self) -> Line:
        if len(set(self.paces)) > 1:
            slope, offset = map(float, np.polyfit(self.paces, np.abs(self.results), 1))
            if slope > 0:
                return Line(slope, -offset / slope)
        raise CalibrationError(DISAGREEMENT)

    def balance(self, fast: float, slow: float) -> tuple[float, float]:
        """How strong each motor is against their mean, from spins in which one is slowed."""
        slope, onset = self.line()
        losses = []
        for paces in (slow, fast), (fast, slow):
            stages = [self._levels(way * paces[0], way * paces[1]) for way in (-1, 1, -1, 1)]
            reached = np.mean([abs(self._mover.move(levels).turn_rate) for levels in stages])
            losses.append((slope * (self._mean_pace(stages[0]) - onset) - reached) / (fast - slow))
        # Had both been of the mean strength, neither spin would have fallen short of the line.
        uneven = float(losses[0] - losses[1]) / slope
        return 1 + uneven, 1 - uneven

    def _levels(self, left: float, right: float) -> Levels:
        first, second = self._wheels
        return first.level(self._signs[0] * left, self._step), second.level(right, self._step)

    def _mean_pace(self, levels: Levels) -> float:
        sides = zip(self._signs, self._wheels, levels, strict=True)
        return abs(sum(sign * wheel.pace(level or 0) for sign, wheel, level in sides)) / 2
