"""Finds a robot's wheel directions, neutrals, dead bands, gains, braking and scanner yaw.

A *level* is the raw value given to a motor: a pulse's width, a duty or a board's own unit.

1. Each motor alone pivots the robot, at rising levels. This gives turn rate against level, which
   can be measured wherever the scanner sits and whichever way it faces.
2. The robot spins and stops, slowly and fast. This tells the delay apart from the braking.
3. It drives to and fro. This shows which way the scanner faces, and how far apart the wheels are.
"""

import cmath
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sidestep.actors.drivers.bases.motors import Motors
from sidestep.actors.drivers.bases.wheelset import Wheelset
from sidestep.settings.registry import BASES
from sidestep.settings.sections import Config
from sidestep.setup.moves import CalibrationError, Move, Mover

STILL = 0.01  # m/s. A slower wheel counts as standing still.
FASTEST = 0.2  # m/s. No wheel is driven faster.
NEARLY = 0.95  # A wheel at this share of a speed counts as having reached it.
FASTEST_SPIN = 1.5  # rad/s.
# Each spin's share of the fastest. A stop takes only a centimetre or two, so it is measured often.
SPINS = (0.35, -0.35, 0.35, -0.35, 1.0, -1.0) * 3
ROUND_TRIPS = 14
HARDEST_BRAKING = 4.0  # m/s². A harder stop is taken for an error of measurement.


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
    """What was measured, supposing that the first motor drives the left wheel."""

    wheels: tuple[Wheel, Wheel]
    track: float
    yaw: float
    braking: float
    delay: float


def motors_of(config: Config) -> Motors:
    """The levels that this base's motors take. By default, those of motors on the Pi's pins."""
    motors: Motors = getattr(BASES.own(config.motor.driver), "motors", Wheelset.motors)(config)
    return motors


def measure(config: Config, mover: Mover, say: Callable[[str], object]) -> Findings:
    """Moves the robot. Its last move is forwards if the first motor drives the left wheel."""
    motors, speed = motors_of(config), min(config.robot.max_speed, FASTEST)
    pivots = []
    for side in 0, 1:
        say(f"Pivoting on motor {side + 1} of 2.")
        pivots.append(_pivot(motors, config.robot.track, mover, side, speed))
    left, right = (_fit(motors, side, pivots[side]) for side in (0, 1))
    step = motors.step
    # Go no faster than was measured, since a motor may not speed up in proportion beyond that.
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


def _pivot(
    motors: Motors, track: float, mover: Mover, side: int, speed: float
) -> dict[float, Move]:
    """Rising levels each way in turn, until the wheel is nearly at `speed` or goes no faster."""
    centre = motors.step * round(motors.neutral[side] / motors.step)
    moves: dict[float, Move] = {}
    speeds = {1: [0.0, 0.0], -1: [0.0, 0.0]}
    rungs = 0, 0, *motors.ladder
    for lower, below, offset in zip(rungs, rungs[1:], motors.ladder, strict=False):
        for way, earlier in list(speeds.items()):
            level = centre + way * offset
            move = mover.move((None, level) if side else (level, None))
            older, last = earlier[-2:]
            earlier.append(now := move.turn_rate * track)
            # The rungs are uneven, and between close ones a shortfall may be only noise.
            expected = abs(last - older) * (offset - below) / max(1, below - lower)
            falls_short = expected - abs(now - last) > max(0.15 * expected, STILL / 2)
            flattens = older * last > STILL**2 and falls_short
            flattens &= abs(last) > abs(older)
            if not flattens:
                moves[level] = move
            is_fast = abs(now) > max(NEARLY * speed, abs(last)) and offset > motors.ladder[0]
            if flattens or is_fast:
                del speeds[way]
    return {level: move for level, move in moves.items() if abs(move.turn_rate) * track > STILL}


def _fit(motors: Motors, side: int, moves: dict[float, Move]) -> Wheel:
    """Fits turn rate against level as two parallel lines, one for forwards and one for backwards.

    The dead band is half the gap between the levels at which they reach zero.
    """
    levels, rates = (
        np.array([(level, move.turn_rate) for level, move in moves.items()]).reshape(-1, 2).T
    )
    if len(rates) < 3 or rates.min() * rates.max() > 0:
        raise CalibrationError(
            f"motor {side + 1} does not turn the robot both ways: check its wires, its power, "
            "and that the robot stands on the floor"
        )
    terms = np.column_stack([levels, rates > 0, rates < 0])
    slope, *intercepts = map(float, np.linalg.lstsq(terms, rates, rcond=None)[0])
    plus, minus = (-intercept / slope for intercept in intercepts)
    neutral = (plus + minus) / 2 if any(motors.neutral) else 0.0
    return Wheel(neutral, max(0.0, math.copysign(0.5, slope) * (plus - minus)), slope)


def _delay(pivots: list[Move], spins: list[Move]) -> float:
    """The seconds before a stop begins.

    The angle coasted grows with the turn rate during the delay, and with its square while braking.
    """
    rates, coasts = np.array([(move.turn_rate, move.turn_coasted) for move in pivots + spins]).T
    squares, is_spin = rates * abs(rates), np.arange(len(rates)) >= len(pivots)
    terms = np.column_stack([rates, squares * is_spin, squares * ~is_spin])
    return max(0.0, float(np.linalg.lstsq(terms, coasts, rcond=None)[0][0]))


def as_changes(config: Config, findings: Findings, *, swapped: bool) -> dict[str, Any]:
    """The settings to save.

    `swapped` says that the first motor drives the right wheel. The scans cannot show that, since
    such a robot moves just like a normal one that faces the other way.
    """
    kind, order = motors_of(config).section, slice(None, None, -1 if swapped else 1)
    left, right = reversed(findings.wheels) if swapped else findings.wheels
    gains = -1 / (left.slope * findings.track), 1 / (right.slope * findings.track)
    yaw = math.remainder(findings.yaw + math.pi * swapped, math.tau)
    changes: dict[str, Any] = {
        "lidar.mount": [*config.lidar.mount[:2], round(yaw, 3)],
        "robot.track": round(findings.track, 4),
        "robot.braking": round(findings.braking, 3),
        "robot.delay": max(config.robot.delay, round(1.5 * findings.delay, 3)),
        f"{kind}.dead_band": [round(left.dead_band, 1), round(right.dead_band, 1)],
        f"{kind}.gain": [round(gain, 1) for gain in gains],
    }
    if kind == "board":
        return changes | {"board.swapped": config.board.swapped != swapped}
    changes[f"{kind}.pins"] = config.outputs.pins[order]
    changes[f"{kind}.channels"] = config.outputs.channels[order]
    if kind == "bridge":
        return changes | {"bridge.direction_pins": config.bridge.direction_pins[order]}
    return changes | {"servo.neutral": [round(left.neutral, 1), round(right.neutral, 1)]}
