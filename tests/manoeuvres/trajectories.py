"""An integrator for the manoeuvres' vehicles that shares no code with the reachability analysis."""

from typing import NamedTuple

import numpy as np
import shapely

SLICES = 12


class States(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    heading: np.ndarray
    speed: np.ndarray
    corners: list
    remembered: tuple
    """The speed and the turn rate, as the initial box means them."""


def is_inside(ring, x, y):
    pairs = zip(ring, ring[1:] + ring[:1], strict=True)
    sides = np.array([(b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]) for a, b in pairs])
    return (sides >= 0).all(axis=0) | (sides <= 0).all(axis=0)


def bodies(states):
    return shapely.convex_hull(shapely.multipoints(np.transpose(states.corners, (2, 0, 1))))


def held(given, number):
    """For each period of a manoeuvre, whether the brakes hold the car."""
    speed = given.manoeuvre[number].speed
    for phase in given.manoeuvre[number].phases:
        stands = given.model.drive == "steering" and speed == 0 and not phase.speed
        yield from [stands] * round(phase.duration / given.model.period)
        speed = speed if phase.speed is None else phase.speed


def drive(known, plan, count, source, start=(0.0, 0.0, 0.0)):
    """Yields the period, and `count` trajectories' states, many times in each period.

    They start at corners of the box, and nearly every disturbance is at a bound. Some hold
    to that throughout, some flip now and then, and some all the time.
    """
    given = known.description
    model, pushes, first = given.model, given.disturbance, given.manoeuvre[plan[0]]
    fickle, signs = source.choice([0, 0.02, 0.1, 0.5], count), {}

    def extreme(name, bound):
        sign = signs.setdefault(name, source.choice([-1, 1, -1, 1, 0.3], count))
        sign *= np.where(source.random(count) < fickle, -1, 1)
        return sign * bound

    box = {
        name: extreme(f"start {name}", half)
        for name, half in vars(first.initial or given.initial).items()
    }
    place = complex(*start[:2]) + (box["x"] + 1j * box["y"]) * np.exp(1j * start[2])
    heading, speed, rate = start[2] + box["heading"], first.speed + box["speed"], box["turn_rate"]
    command, period, step = [speed, rate], 0, model.period / SLICES
    for number, frame in known.starts(plan, start):
        laws = zip(known.core.laws(number), held(given, number), strict=True)
        for ((x, y, facing), wanted, inputs, gains), is_held in laws:
            reference = complex(*frame[:2]) + complex(x, y) * np.exp(1j * frame[2])
            error = (place - reference) * np.exp(-1j * (facing + frame[2]))
            errors = {
                "speed": speed - wanted,
                "x": error.real,
                "heading": np.angle(np.exp(1j * (heading - facing - frame[2]))),
                "y": error.imag,
            }
            pulls = [
                gain * (value + extreme(f"sensed {name}", getattr(given.sensing, name)))
                for gain, (name, value) in zip(gains, errors.items(), strict=True)
            ]
            command = [inputs[0] - pulls[0] - pulls[1], inputs[1] - pulls[2] - pulls[3]]
            wait = model.delay * (1 + extreme("delay", 1)) / 2
            for time in np.arange(SLICES) * step:
                gain, push = 1 + extreme("gain", pushes.gain), extreme("push", pushes.acceleration)
                veer, slip = extreme("veer", pushes.turn_rate), extreme("slip", pushes.slip)
                turn_gain = 1 + extreme("turn gain", pushes.gain)
                # The speed and the turn rate at the start, the middle and the end of the slice.
                ends = np.array([0, step / 2, step])[:, None]
                if model.drive == "speed":
                    ramp = np.clip(time + ends - wait, 0, ends)
                    speeds, rates = (
                        now + np.clip(wish - now, -most * ramp, most * ramp)
                        for now, wish, most in zip((speed, rate), command, model.rates, strict=True)
                    )
                elif is_held:
                    speeds = np.sign(speed) * np.maximum(abs(speed) - model.limits[0] * ends, 0)
                    rates = speeds * extreme("bend", pushes.curvature)
                else:
                    speeds, rates = speed + (command[0] + push) * ends, command[1] + 0 * ends
                    if model.drive == "steering":
                        rates = speeds * (command[1] + extreme("bend", pushes.curvature))
                headings = heading + ((rates[0] + rates) / 2 * turn_gain + veer) * ends
                velocities = (speeds * gain + 1j * (slip + model.axle * rates)) * np.exp(
                    1j * headings
                )
                place = place + step / 6 * (velocities[0] + 4 * velocities[1] + velocities[2])
                heading, speed, rate = headings[2], speeds[2], rates[2]

                halves = [
                    complex(a * model.size[0], b * model.size[1]) / 2
                    for a in (1, -1)
                    for b in (1, -1)
                ]
                corners = [place + half * np.exp(1j * heading) for half in halves]
                remembered = command if model.drive == "speed" else (speed, 0 * rate)
                pairs = [(corner.real, corner.imag) for corner in corners]
                yield (
                    period,
                    States(place.real, place.imag, heading, speed * gain, pairs, remembered),
                )
            period += 1


def assert_enclosed(known, number, count, source, least_share):
    """`count` trajectories of a manoeuvre stay in its reachable sets, and end in its final box.

    A set that held everything would pass that too. So they must also end up spread over
    `least_share` of the box's width.
    """
    sets, (end, final) = known.core.sets(number, (0, 0, 0)), known.core.ending(number)
    name = known.names[number]
    for period, state in drive(known, [number], count, source):
        point, body, _, heading, speed = sets[period]
        assert is_inside(point, state.x, state.y).all(), name
        assert all(is_inside(body, *corner).all() for corner in state.corners), name
        assert heading[0] <= state.heading.min() and state.heading.max() <= heading[1], name
        assert speed[0] <= state.speed.min() and state.speed.max() <= speed[1], name

    place = (state.x + 1j * state.y - complex(*end[:2])) * np.exp(-1j * end[2])
    reached = [*state.remembered, state.heading - end[2], place.real, place.imag]
    for values, (least, most) in zip(reached, final, strict=True):
        assert least <= values.min() and values.max() <= most, name
    assert np.ptp(place.imag) > least_share * (final[4][1] - final[4][0]), name
