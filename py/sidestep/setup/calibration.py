"""Finds a robot's wheel directions, neutrals, dead bands, gains, braking and scanner yaw.

Each motor first pivots the robot alone, at rising levels. The turn rate is the same wherever the
scanner sits and whichever way it faces. Then both drive it to and fro, which shows that way.
Stops from slow and fast spins tell the delay apart from the braking.
"""

import cmath
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sidestep.actors.drivers.bases.wheelset import SPANS
from sidestep.settings.sections import Config
from sidestep.setup.moves import CalibrationError, Move, Mover

# The rise from one level to the next, and the finest step that an output can make.
STEPS = {"servo": (20, 5), "bridge": (6, 1)}
# In metres a second: a wheel that is slower stands still, and none is driven faster.
STILL, FASTEST = 0.01, 0.2
NEARLY = 0.95
FASTEST_SPIN = 1.5
# A stop takes a centimetre or two, so it has to be measured many times over.
SPINS = (0.35, -0.35, 0.35, -0.35, 1.0, -1.0) * 3
ROUND_TRIPS = 14
HARDEST_BRAKING = 4.0


class Wheel(NamedTuple):
    neutral: float
    dead_band: float
    slope: float
    """The robot's turn rate for each unit of level, with the other wheel at rest."""

    def level(self, turn_rate: float, step: int) -> float:
        effort = turn_rate / self.slope
        return step * round((self.neutral + effort + math.copysign(self.dead_band, effort)) / step)

    def turn_rate(self, level: float) -> float:
        offset = level - self.neutral
        return self.slope * (offset - math.copysign(self.dead_band, offset))


class Findings(NamedTuple):
    """The robot as it is if the first output drives the left wheel."""

    wheels: tuple[Wheel, Wheel]
    track: float
    yaw: float
    braking: float
    delay: float


def measure(config: Config, mover: Mover, say: Callable[[str], object]) -> Findings:
    """The last move is forwards, if the first output does drive the left wheel."""
    speed = min(config.robot.max_speed, FASTEST)
    pivots = []
    for side in 0, 1:
        say(f"Pivoting on motor {side + 1} of 2.")
        pivots.append(_pivot(config, mover, side, speed))
    left, right = (_fit(config, side, pivots[side]) for side in (0, 1))
    step = STEPS[config.motor.kind][1]
    # Past the speeds that were measured, a motor may flatten out.
    for moves, way in itertools.product(pivots, (1, -1)):
        fastest = max(way * move.turn_rate for move in moves.values()) * config.robot.track
        speed = min(speed, fastest / NEARLY)

    say("Spinning and stopping.")
    fastest = min(config.robot.max_turn_rate, 2 * speed / config.robot.track, FASTEST_SPIN)
    halves = [share / 2 * fastest for share in SPINS]
    spins = [mover.move((left.level(rate, step), right.level(rate, step))) for rate in halves]
    delay = _delay([*pivots[0].values(), *pivots[1].values()], spins)

    say("Driving to and fro.")
    velocities, turn_rates, coasts = [], [], []
    for way in [-1, 1] * ROUND_TRIPS:
        rate = way * speed / config.robot.track
        levels = left.level(-rate, step), right.level(rate, step)
        move = mover.move(levels)
        velocities.append(way * move.velocity)
        turn_rates.append(way * (right.turn_rate(levels[1]) - left.turn_rate(levels[0])) / 2)
        coasts.append(move.coasted)
    speed, bearing = cmath.polar(np.mean(velocities))
    track = speed / float(np.mean(turn_rates))
    if np.std(velocities) > 0.2 * speed or not 0.5 < track / config.robot.track < 2:
        raise CalibrationError(
            "the straights do not agree with the pivots: check robot.track, that the wheels grip, "
            "and that nothing else in the room moves"
        )
    braked = max(float(np.mean(coasts)) - delay * speed, speed**2 / (2 * HARDEST_BRAKING))
    return Findings((left, right), track, -bearing, speed**2 / (2 * braked), delay)


def _pivot(config: Config, mover: Mover, side: int, speed: float) -> dict[float, Move]:
    """Rising levels each way in turn, until the wheel is nearly at `speed` or goes no faster."""
    (rise, step), track = STEPS[config.motor.kind], config.robot.track
    centre = step * round(config.outputs.neutral[side] / step)
    moves: dict[float, Move] = {}
    speeds = {1: [0.0, 0.0], -1: [0.0, 0.0]}
    for offset in range(rise, int(SPANS[config.motor.kind]) + 1, rise):
        for way, earlier in list(speeds.items()):
            level = centre + way * offset
            move = mover.move((None, level) if side else (level, None))
            older, last = earlier[-2:]
            earlier.append(now := move.turn_rate * track)
            flattens = older * last > STILL**2 and abs(now - last) < 0.85 * abs(last - older)
            flattens &= abs(last) > abs(older)
            if not flattens:
                moves[level] = move
            if flattens or (abs(now) > NEARLY * speed and abs(now) > abs(last) and offset > rise):
                del speeds[way]
    return {level: move for level, move in moves.items() if abs(move.turn_rate) * track > STILL}


def _fit(config: Config, side: int, moves: dict[float, Move]) -> Wheel:
    """Two parallel lines, one for each way. The dead band is the gap between their zeros."""
    levels, rates = (
        np.array([(level, move.turn_rate) for level, move in moves.items()]).reshape(-1, 2).T
    )
    if len(rates) < 3 or rates.min() * rates.max() > 0:
        raise CalibrationError(
            f"motor {side + 1} does not turn the robot both ways: check its pin, its power, "
            "and that the robot stands on the floor"
        )
    terms = np.column_stack([levels, rates > 0, rates < 0])
    slope, *intercepts = map(float, np.linalg.lstsq(terms, rates, rcond=None)[0])
    plus, minus = (-intercept / slope for intercept in intercepts)
    neutral = (plus + minus) / 2 if config.motor.kind == "servo" else 0.0
    return Wheel(neutral, max(0.0, math.copysign(0.5, slope) * (plus - minus)), slope)


def _delay(pivots: list[Move], spins: list[Move]) -> float:
    """The part of a stop that takes as long at any speed. Turning shows it best."""
    rates, coasts = np.array([(move.turn_rate, move.turn_coasted) for move in pivots + spins]).T
    squares, is_spin = rates * abs(rates), np.arange(len(rates)) >= len(pivots)
    terms = np.column_stack([rates, squares * is_spin, squares * ~is_spin])
    return max(0.0, float(np.linalg.lstsq(terms, coasts, rcond=None)[0][0]))


def as_changes(config: Config, findings: Findings, *, swapped: bool) -> dict[str, Any]:
    """The settings to save. A scanner cannot tell a robot from the same one turned round."""
    kind, outputs, order = (
        config.motor.kind,
        config.outputs,
        slice(None, None, -1 if swapped else 1),
    )
    left, right = reversed(findings.wheels) if swapped else findings.wheels
    gains = -1 / (left.slope * findings.track), 1 / (right.slope * findings.track)
    yaw = math.remainder(findings.yaw + math.pi * swapped, math.tau)
    changes: dict[str, Any] = {
        "lidar.mount": [*config.lidar.mount[:2], round(yaw, 3)],
        "robot.track": round(findings.track, 4),
        "robot.braking": round(findings.braking, 3),
        "robot.delay": max(config.robot.delay, round(1.5 * findings.delay, 3)),
        f"{kind}.pins": outputs.pins[order],
        f"{kind}.dead_band": [round(left.dead_band, 1), round(right.dead_band, 1)],
        f"{kind}.gain": [round(gain, 1) for gain in gains],
    }
    if kind == "bridge":
        return changes | {"bridge.direction_pins": config.bridge.direction_pins[order]}
    neutrals = [round(left.neutral, 1), round(right.neutral, 1)]
    return changes | {"servo.channels": config.servo.channels[order], "servo.neutral": neutrals}
