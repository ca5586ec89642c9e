"""Derives a manoeuvre automaton for a robot from its settings.

A plan is a first manoeuvre, perhaps a second, and a stop. It is laid out from where the robot takes
itself to be, so a first manoeuvre's box is only as large as the error in that. A second's box is
made to hold wherever any first can end. A hop is a short first, for the last of the way.
"""

import dataclasses
import functools
import math

from sidestep.common.errors import InputError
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
from sidestep.settings.sections import Config, Robot

# A command must be taken up within a period, so none is beyond what so many seconds can reach.
RAMP = 0.25
# The shares of top speed to try for the reference. The rest is left for the feedback.
CRUISING = 0.72, 0.55, 0.4, 0.25
# The periods that each manoeuvre drives for, and the degrees that it may bend by meanwhile.
PERIODS, BENDS = 5, (0, 12, -12, 28, -28)
# The degrees that the robot may turn on the spot before it sets off.
PIVOTS = (0, *(sign * degrees for degrees in range(20, 181, 20) for sign in (1, -1)))
# The share of an error that the feedback takes out in a period: along the way, in heading, and
# across the way as a share of the square of that.
ALONG, STEERING, ACROSS = 0.08, 0.35, 0.08
# Scan matching is this far off within a plan: in radians, and as a share of shield.position_error.
HEADING_ERROR, POSITION_ERROR = 0.01, 0.25


def manoeuvres_for(config: Config) -> Manoeuvres:
    return _derived(config.robot, config.period, POSITION_ERROR * config.shield.position_error)


@functools.lru_cache(maxsize=8)
def _derived(robot: Robot, scan_period: float, position_error: float) -> Manoeuvres:
    for share in CRUISING:
        try:
            return _build(robot, scan_period, position_error, share)
        except InputError as error:
            problem = error
    raise InputError(
        f"no manoeuvres can be derived for this robot, since {problem}: calibrate it, "
        "and lower robot.speed_error, robot.veer or shield.position_error"
    )


def _build(robot: Robot, scan_period: float, position_error: float, share: float) -> Manoeuvres:
    rates = min(robot.acceleration, robot.braking), robot.turn_acceleration
    ramp = RAMP / (1 + robot.speed_error)
    limits = min(robot.max_speed, ramp * rates[0]), min(robot.max_turn_rate, ramp * rates[1])
    period, speed = scan_period * math.ceil((robot.delay + RAMP) / scan_period), share * limits[0]
    sensing = Box(heading=HEADING_ERROR, x=position_error, y=position_error)
    steering = STEERING / period
    describe = functools.partial(
        Description,
        Model(period, limits, "speed", radius=robot.reach, delay=robot.delay, rates=rates),
        sensing,
        disturbance=Disturbance(turn_rate=robot.veer * limits[0], gain=robot.speed_error),
        sensing=sensing,
        feedback=Feedback(0.0, ALONG / period, steering, ACROSS * (steering / speed) ** 2),
    )

    def from_rest(verb: str, driving: int, degrees: int) -> Manoeuvre:
        turn = math.radians(degrees)
        periods = math.ceil(abs(turn) / (0.8 * share * limits[1] * period))
        phases = [Phase(periods * period, 0.0, turn)] * bool(degrees)
        return Manoeuvre(_name(verb, degrees), 0.0, (*phases, Phase(driving * period, speed)))

    def bends(verb: str, box: Box) -> list[Manoeuvre]:
        seconds = (PERIODS - 1) * period
        most = min(1.0, 0.5 * share * limits[1] * seconds / math.radians(max(BENDS)))
        turns = [round(most * degrees) for degrees in BENDS]
        return [
            Manoeuvre(
                _name(verb, turn),
                speed,
                (Phase(seconds, speed, math.radians(turn)), Phase(period)),
                box,
            )
            for turn in dict.fromkeys(turns)
        ]

    def after(manoeuvres: list[Manoeuvre]) -> Box:
        return _holding(Manoeuvres(describe(tuple(manoeuvres))), speed)

    def stop(name: str, box: Box) -> Manoeuvre:
        return Manoeuvre(name, speed, (Phase(period, 0.0),), box)

    # Under way, a plan starts from whatever the last one's feedback was then commanding.
    steady = after(bends("go", sensing))
    under_way = dataclasses.replace(
        sensing, speed=2 * steady.speed, turn_rate=1.6 * steady.turn_rate
    )
    first = [from_rest("set off", PERIODS, degrees) for degrees in PIVOTS]
    first += [from_rest("hop", 1, degrees) for degrees in PIVOTS] + bends("go", under_way)
    middle = after(first)
    if middle.speed > under_way.speed or middle.turn_rate > under_way.turn_rate:
        raise InputError("a manoeuvre may end too unsteadily for the next plan to start")
    second = bends("then", middle)
    return Manoeuvres(
        describe((*first, *second, stop("stop", middle), stop("then stop", after(second))))
    )


def _name(verb: str, degrees: int) -> str:
    side = "left" if degrees > 0 else "right"
    return f"{verb} {side} {abs(degrees)}" if degrees else f"{verb} straight"


def _holding(manoeuvres: Manoeuvres, speed: float) -> Box:
    """A box about that speed that holds all their final sets."""
    endings = (manoeuvres.core.ending(number)[1] for number in range(len(manoeuvres.names)))
    parts = zip(zip(*endings, strict=True), (speed, 0, 0, 0, 0), strict=True)
    return Box(*(1.001 * max(abs(end - at) for ends in part for end in ends) for part, at in parts))
