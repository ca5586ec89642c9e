"""Derives a manoeuvre automaton for a car in traffic, about the speed that it starts at."""

import math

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

# The length and width of CommonRoad's second vehicle, a saloon.
SIZE = 4.508, 1.61
# Speeds come in steps of so many m/s: so many below the first, and so many above.
STEP, SLOWER, FASTER, SLOWEST = 2.0, 4, 2, 1.0
LANE, SIDEWAYS_ACCELERATION, NUDGE = 3.5, 3.0, 0.03


def car_manoeuvres(first_speed: float, period: float) -> Manoeuvres:
    second = period * round(1 / period)
    steps = (first_speed + STEP * count for count in range(-SLOWER, FASTER + 1))
    speeds = [speed for speed in steps if speed >= SLOWEST or speed == first_speed]
    manoeuvres = []
    for at, speed in enumerate(speeds):
        pace = max(speed, 4.0)
        turn = min(SIDEWAYS_ACCELERATION / pace, speed / 10)
        phases = {"keep": [Phase(second)]}
        for name, other in ("brake", at - 1), ("accelerate", at + 1):
            if 0 <= other < len(speeds):
                phases[name] = [Phase(second, speeds[other])]
        for side, sign in ("left", 1), ("right", -1):
            phases[f"nudge-{side}"] = [Phase(second, turn=sign * min(NUDGE, turn / 2))]
            phases[f"turn-{side}"] = [Phase(second, turn=sign * turn)]
            if speed > 2 * LANE:
                swing = sign * math.asin(LANE / (speed * second))
                phases[f"change-{side}"] = [Phase(second, turn=swing), Phase(second, turn=-swing)]
        feedback = Feedback(7.0, 14.0, 5.0, min(9.0 / pace**2, 0.2))
        manoeuvres += [
            Manoeuvre(f"{name}@{speed:.4g}", speed, tuple(each), feedback=feedback)
            for name, each in phases.items()
        ]
    heading = max(0.01, 0.12 / max(speeds[0], 4.0))
    model, initial = Model(period, (8.0, 1.0), size=SIZE), Box(0.1, 0.0, heading, 0.1, 0.1)
    return Manoeuvres(Description(model, initial, tuple(manoeuvres), Disturbance(0.1, 0.003)))
