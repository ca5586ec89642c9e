"""Finds a robot's wheel directions, neutrals, dead bands, gains, braking and scanner yaw.

A *level* is the raw value given to a motor: a pulse's width, a duty or a board's own unit. A *pace*
is the turn rate at which a level pivots the robot, which puts unlike motors on one scale.

1. Each motor alone pivots the robot, at rising levels. This gives turn rate against level, which
   can be measured wherever the scanner sits and whichever way it faces.
2. The robot spins and stops, slowly and fast. This tells the delay apart from the braking.
3. It drives to and fro. This shows which way the scanner faces, how far apart the wheels are, and
   how late the robot is in slowing down. If it starts at a lower level than a pivot did, it skids.
"""

import cmath
import dataclasses
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sidestep.actors.drivers.bases.motors import Motors, Pair, Tunable
from sidestep.actors.drivers.bases.wheelset import Wheelset
from sidestep.settings.registry import BASES
from sidestep.settings.sections import Config
from sidestep.setup.gaits import DISAGREEMENT, Gait, Line, Wheel
from sidestep.setup.moves import CalibrationError, Move, Mover

STILL = 0.01  # m/s. A slower wheel counts as standing still.
FASTEST = 0.2  # m/s. No wheel is driven faster.
NEARLY = 0.95  # A wheel at this share of a speed counts as having reached it.
FASTEST_SPIN = 1.5  # rad/s.
# Each spin's share of the fastest. A stop takes only a centimetre or two, so it is measured often.
SPINS = (0.35, -0.35, 0.35, -0.35, 1.0, -1.0) * 3
# The round trips that end in a stop, and those that slow to a share of their speed first.
ROUND_TRIPS, SLOWED_TRIPS, SLOWED = 10, 6, 0.3
# m/s. A robot skids if the level at which it begins to pivot drives it straight at over this speed.
SKIDS = 0.02
# The delay that is saved is this many times what was measured, which was a mean at one speed.
DELAY_MARGIN = 2.0
# The seconds in which a speed loop that is not yet tuned comes to a speed.
UNTUNED = 3.0
HARDEST_BRAKING = 4.0  # m/s². A harder stop is taken for an error of measurement.
RISE = 0.25  # A speed is approached in steps of this share of it.

ONE_WAY = (
    "motor {} does not turn the robot both ways: check its wires, its power, "
    "and that the robot stands on the floor"
)


class Findings(NamedTuple):
    """What was measured, supposing that the first motor drives the left wheel."""

    wheels: tuple[Wheel, Wheel]
    track: float
    yaw: float
    braking: float
    delay: float
    scrub: float


def motors_of(config: Config) -> Motors:
    """The levels that this base's motors take. By default, those of motors on the Pi's pins."""
    motors: Motors = getattr(BASES.own(config.motor.driver), "motors", Wheelset.motors)(config)
    return motors


def measure(config: Config, mover: Mover, say: Callable[[str], object]) -> Findings:
    """Moves the robot. Its last move is forwards if the first motor drives the left wheel."""
    speed, given_track = min(config.robot.max_speed, FASTEST), config.robot.track
    loop = mover.outputs if isinstance(mover.outputs, Tunable) else None
    if loop:
        say("Tuning the board's speed loop.")
        config = _tuned(config, mover, loop)
    motors, pivots = motors_of(config), []
    for side in 0, 1:
        say(f"Pivoting on motor {side + 1} of 2.")
        pivots.append(_pivot(motors, given_track, mover, side, speed))
    left, right = (_fit(motors, side, pivots[side], has_loop=bool(loop)) for side in (0, 1))
    # Go no faster than was measured, since a motor may not speed up in proportion beyond that.
    pivot_rate = min(
        max(way * move.turn_rate for move in moves.values()) / NEARLY
        for moves, way in itertools.product(pivots, (1, -1))
    )
    speed = min(speed, pivot_rate * given_track)
    turn_rate = min(config.robot.max_turn_rate, 2 * speed / given_track, FASTEST_SPIN)

    say("Finding its pace.")
    # A pivot's dead band may have been only its tyres' scrub, so both wheels start without that.
    dead_pace = min(wheel.dead_band * abs(wheel.slope) for wheel in (left, right))
    wheels = left.shifted(-dead_pace), right.shifted(-dead_pace)
    top_pace = dead_pace + pivot_rate
    straights = Gait(mover, wheels, motors.step, is_spin=False)
    spins = Gait(mover, wheels, motors.step, is_spin=True)
    straights.ramp_up_to(speed, RISE * speed / given_track, top_pace)
    if loop:
        loop.tune(max(1 / abs(wheel.slope * straights.line().slope) for wheel in wheels))
    spins.ramp_up_to(turn_rate, RISE * turn_rate / 2, top_pace)

    say("Spinning and stopping.")
    paces = [min(top_pace, spins.line().pace_for(abs(share) * turn_rate)) for share in SPINS]
    spun = [spins.go(pace)[0] for pace in map(math.copysign, paces, SPINS)]
    delay = _delay([*pivots[0].values(), *pivots[1].values()], spun)
    skids = (dead_pace - straights.line().onset) * straights.line().slope > SKIDS
    if skids:
        fast, slow = (spins.line().pace_for(share * turn_rate) for share in (1, SLOWED))
        strengths = spins.balance(min(top_pace, fast), slow)

    say("Driving to and fro.")
    fast, slow = (min(top_pace, straights.line().pace_for(share * speed)) for share in (1, SLOWED))
    slowed = [straights.go(way * fast, way * slow) for way in [-1, 1] * SLOWED_TRIPS]
    coasts = [straights.go(way * fast)[0].coasted for way in [-1, 1] * ROUND_TRIPS]
    velocities = straights.results[-len(coasts) :]
    speed, bearing = cmath.polar(np.mean(velocities))
    if skids:
        rolling, turning = straights.line(), spins.line()
        left, right = _without_skid(wheels, strengths, rolling.onset, turning.slope, top_pace)
    else:  # The pivots are then the more exact. A spin turns at twice its pace.
        rolling = Line(speed / (straights.paces[-1] - dead_pace), dead_pace)
        turning = Line(2, dead_pace)
    track = 2 * rolling.slope / turning.slope
    if np.std(velocities) > 0.2 * speed or not 0.5 < track / given_track < 3:
        raise CalibrationError(DISAGREEMENT)

    braked = max(float(np.mean(coasts)) - delay * speed, speed**2 / (2 * HARDEST_BRAKING))
    braking = speed**2 / (2 * braked)
    scrub = (turning.onset - rolling.onset) * rolling.slope
    delay = max(delay, _lag(slowed, braking))
    return Findings((left, right), track, -bearing, braking, delay, max(0.0, scrub))


def _tuned(config: Config, mover: Mover, loop: Tunable) -> Config:
    """The settings with a rough gain, for which the loop has been tuned."""
    loop.tune(None)
    unknown = dataclasses.replace(config, board=dataclasses.replace(config.board, gain=None))
    for level, way in zip(motors_of(unknown).ladder[::2], itertools.cycle((1, -1))):
        move = mover.move((way * level, None), UNTUNED)
        if (speed := abs(move.turn_rate) * config.robot.track) > 4 * STILL:
            loop.tune(gain := level / speed)
            return dataclasses.replace(
                config, board=dataclasses.replace(config.board, gain=(gain, gain))
            )
    raise CalibrationError(ONE_WAY.format(1))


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
            was_rising = older * last > STILL**2 and abs(last) > abs(older)
            flattens = was_rising and falls_short
            if not flattens:
                moves[level] = move
            is_fast = abs(now) > max(NEARLY * speed, abs(last)) and offset > motors.ladder[0]
            if flattens or is_fast:
                del speeds[way]
    return {level: move for level, move in moves.items() if abs(move.turn_rate) * track > STILL}


def _fit(motors: Motors, side: int, moves: dict[float, Move], *, has_loop: bool) -> Wheel:
    """Fits turn rate against level as two parallel lines, one for forwards and one for backwards.

    The dead band is half the gap between the levels at which they reach zero. A loop has none.
    """
    levels, rates = (
        np.array([(level, move.turn_rate) for level, move in moves.items()]).reshape(-1, 2).T
    )
    if len(rates) < 3 or rates.min() * rates.max() > 0:
        raise CalibrationError(ONE_WAY.format(side + 1))
    if has_loop:
        return Wheel(0.0, 0.0, float(levels @ rates / (levels @ levels)))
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


def _lag(slowed: list[list[Move]], braking: float) -> float:
    """The seconds by which it is late in slowing down. Friction helps a stop, but not this."""
    lost = float(np.mean([abs(fast.velocity) - abs(slow.velocity) for fast, slow in slowed]))
    coasts = [fast.coasted for fast, _ in slowed]
    # The scans' noise is not much less than a coast, so their mean may be too low by this.
    error = np.std(coasts) / math.sqrt(len(coasts))
    return float(np.mean(coasts) + error) / max(STILL, lost) - lost / (2 * braking)


def _without_skid(
    wheels: tuple[Wheel, Wheel], strengths: Pair, onset: float, spin: float, top_pace: float
) -> tuple[Wheel, Wheel]:
    """The wheels as they roll freely, from the straights' onset and the spins' slope."""
    # The two motors were best compared at the fastest pivot, so each line is tilted about that.
    left, right = (
        wheel.shifted(top_pace - (top_pace - onset) / strength)._replace(
            slope=wheel.slope * strength * spin / 2
        )
        for wheel, strength in zip(wheels, strengths, strict=True)
    )
    # Each pivot dragged the idle wheel too, which doubled the difference between their frictions.
    excess = (left.dead_band - right.dead_band) / 4
    return (
        left._replace(dead_band=left.dead_band - excess),
        right._replace(dead_band=right.dead_band + excess),
    )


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
        "robot.delay": max(config.robot.delay, round(DELAY_MARGIN * findings.delay, 3)),
        "motor.scrub": round(findings.scrub, 3),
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
