"""Proves the shield's distance condition with z3, and ties the Rust code to the proved formula.

The model is the worst case along a line: the robot and an obstacle head straight for each other.
`d` is the true gap between the obstacle and the circle that holds the robot. At the ahead level the
obstacle is one that was in the lane, and everything else is the static level's.
`docs/method/proofs.md` says what this covers and what it assumes.
"""

import dataclasses
import math
import random

import numpy as np
import pytest

import sidestep
from sidestep import _core
from sidestep.protocol.messages import Cloud

z3 = pytest.importorskip("z3", reason="needs z3-solver, from the `dev` extra")

LEVELS = ["static", "ahead", "passive", "friendly"]


@dataclasses.dataclass
class Parameters:
    """Numbers or z3 symbols."""

    b: object  # Nominal braking.
    alpha: object  # Nominal turn acceleration.
    share: object  # The least share of those that the robot really has.
    error: object  # The most that an obstacle can be nearer than it is measured.
    epsilon: object  # From the scan's oldest sample until the next decision takes effect.
    speed: object  # The obstacle's top speed, reaction time and braking.
    tau: object
    b_o: object


def terms(level, p, u, w, larger):
    """What the measured gap must exceed, if `u` and `w` bound the speed and turn rate."""
    b, alpha = p.b * p.share, p.alpha * p.share
    required = {"error": p.error, "reaction": u * p.epsilon, "braking": u * u / (2 * b)}
    if level != "static":
        required["approach while reacting"] = p.speed * p.epsilon
        required["approach while braking"] = p.speed * larger(u / b, w / alpha)
    if level == "friendly":
        required["their reaction"] = p.speed * p.tau
        required["their braking"] = p.speed * p.speed / (2 * p.b_o)
    return required


def z3_max(a, b):
    return z3.If(a >= b, a, b)


class Model:
    def __init__(self, level):
        self.level = level
        self.p = p = Parameters(*z3.Reals("b alpha share error epsilon V tau b_o"))
        self.speed = 0 if level == "static" else p.speed
        self.courtesy = (
            p.speed * p.tau + p.speed * p.speed / (2 * p.b_o) if level == "friendly" else 0
        )
        self.assumptions = [p.b > 0, p.alpha > 0, p.b_o > 0, p.share > 0, p.share <= 1]
        self.assumptions += [p.error >= 0, p.epsilon > 0, p.speed >= 0, p.tau >= 0]

    def room_to_stop(self, d, v, w):
        """The invariant, which holds whenever the robot moves and at the instant that it stops."""
        b, alpha = self.p.b * self.p.share, self.p.alpha * self.p.share
        return d > v * v / (2 * b) + self.speed * z3_max(v / b, w / alpha) + self.courtesy

    def verdict(self, premises, conclusion):
        solver = z3.SolverFor("QF_NRA")
        solver.set(timeout=900_000)
        solver.add(*self.assumptions, *premises)
        assert solver.check() == z3.sat, "the premises contradict each other"
        solver.add(z3.Not(conclusion))
        return {"unsat": "proved", "sat": "refuted"}[str(solver.check())]

    def driving(self, without=None, believed=None):
        """A command that passed keeps the invariant, whatever the robot does within its bounds."""
        p, (d, measured, u, w, t, driven, closed, v_then, w_then) = (
            self.p,
            z3.Reals("d measured u w t driven closed v_then w_then"),
        )
        required = terms(self.level, believed or p, u, w, z3_max)
        premises = [
            measured > sum(term for name, term in required.items() if name != without),
            d >= measured - p.error,
            z3.And(t >= 0, t <= p.epsilon, driven <= u * t, closed <= self.speed * t),
            z3.And(v_then >= 0, v_then <= u, w_then >= 0, w_then <= w),
        ]
        return self.verdict(premises, self.room_to_stop(d - driven - closed, v_then, w_then))

    def braking(self, least_share):
        """Braking keeps it too, over any stretch in which the robot has not yet come to rest."""
        p, (d, v, w, t, real, closed) = self.p, z3.Reals("d v w t real closed")
        v_then = z3_max(v - real * p.b * t, 0)
        w_then = z3_max(w - real * p.alpha * t, 0)
        driven = (v * v - v_then * v_then) / (2 * real * p.b)
        premises = [
            self.room_to_stop(d, v, w),
            z3.And(v >= 0, w >= 0, t >= 0, real > 0, real >= least_share, closed <= self.speed * t),
            z3.Or(real * p.b * t <= v, real * p.alpha * t <= w),
        ]
        return self.verdict(premises, self.room_to_stop(d - driven - closed, v_then, w_then))


@pytest.mark.parametrize("level", LEVELS)
def test_the_invariant_is_inductive(level):
    model = Model(level)
    assert model.driving() == "proved"
    assert model.braking(least_share=model.p.share) == "proved"


@pytest.mark.parametrize("level", LEVELS)
def test_the_invariant_rules_out_contact(level):
    model, (d, v, w) = Model(level), z3.Reals("d v w")
    assert model.verdict([v >= 0, w >= 0, model.room_to_stop(d, v, w)], d > 0) == "proved"


@pytest.mark.parametrize(("level", "verdict"), [("friendly", "proved"), ("passive", "refuted")])
def test_an_obstacle_that_reacts_and_brakes_can_stop_short(level, verdict):
    model, (d, speed, delay, braking) = Model(level), z3.Reals("d speed delay braking")
    p = model.p
    premises = [
        model.room_to_stop(d, 0, 0),
        speed >= 0,
        speed <= p.speed,
        delay >= 0,
        delay <= p.tau,
        braking >= p.b_o,
    ]
    assert model.verdict(premises, d > speed * delay + speed * speed / (2 * braking)) == verdict


@pytest.mark.parametrize("level", LEVELS)
def test_the_proof_needs_every_term(level):
    model = Model(level)
    for name in terms(level, model.p, 1, 1, z3_max):
        assert model.driving(without=name) == "refuted", name
    assert model.driving(believed=dataclasses.replace(model.p, share=1)) == "refuted"
    assert model.braking(least_share=0) == "refuted"


def in_strip(x, y, half_width, error):
    """Whether a point is within `error` of the strip that runs from the origin along x."""
    behind, beside = z3_max(-x, 0), z3_max(z3_max(y, -y) - half_width, 0)
    return behind * behind + beside * beside <= error * error


@pytest.mark.parametrize(("allowed_for", "verdict"), [(1, "proved"), (0.99, "refuted")])
def test_what_is_truly_in_the_lane_is_measured_in_the_lane_that_is_checked(allowed_for, verdict):
    """A lane is made of such strips, one for each heading, so what holds of one holds of it."""
    model, (x, y, dx, dy, half_width) = Model("ahead"), z3.Reals("x y dx dy half_width")
    error = model.p.error
    premises = [x >= 0, y <= half_width, -y <= half_width, dx * dx + dy * dy <= error * error]
    is_checked = in_strip(x + dx, y + dy, half_width, allowed_for * error)
    assert model.verdict(premises, is_checked) == verdict


def test_nothing_is_promised_of_a_thing_that_moves_in_from_outside_the_lane():
    """It is held only to the static condition, which leaves no room for its approach."""
    model = Model("ahead")
    assert model.driving(believed=dataclasses.replace(model.p, speed=0)) == "refuted"


def random_case(draw, level):
    settings = {
        "robot.radius": draw.uniform(0.05, 0.22),
        "robot.max_speed": draw.uniform(0.1, 1),
        "robot.braking": draw.uniform(1, 4),
        "robot.turn_acceleration": draw.uniform(2, 20),
        "robot.delay": draw.uniform(0, 0.2),
        "robot.speed_error": draw.uniform(0, 0.3),
        "lidar.rate": draw.uniform(4, 20),
        "lidar.max_range": 100,
        "shield.level": level,
        "shield.obstacle_speed": draw.uniform(0, 2),
        "shield.obstacle_reaction": draw.uniform(0, 1),
        "shield.obstacle_braking": draw.uniform(0.5, 3),
        "shield.position_error": draw.uniform(0.005, 0.1),
        "shield.braking_share": draw.uniform(0.3, 1),
    }
    return sidestep.load_config("alphabot", settings)


@pytest.mark.parametrize("level", LEVELS)
def test_the_shield_passes_a_command_only_beyond_the_proved_distance(level):
    draw, sweeps = random.Random(0), level == "static"
    for _ in range(200):
        config = random_case(draw, level)
        robot, shield, gain = config.robot, config.shield, 1 + config.robot.speed_error
        # The static level sweeps the ground. Straight at a point, that must be at least as strict.
        v = draw.uniform(0.01 if sweeps else -1, 1) * robot.max_speed
        omega, bearing = (0, 0) if sweeps else (draw.uniform(-1.5, 1.5), draw.uniform(-3, 3))
        measured = 0 if sweeps else draw.uniform(0.2, 1.2) * robot.max_speed
        age, duration = draw.uniform(0, config.ttl), 0 if sweeps else draw.uniform(0, 0.3)
        if level == "ahead":
            # Any heading of the turn is in the lane. People are quick enough here for the lane, and
            # not the sweep, to be what limits the command.
            shield = dataclasses.replace(shield, obstacle_speed=2 + shield.obstacle_speed)
            config = dataclasses.replace(config, shield=shield)
            bearing = draw.random() * omega * (age + robot.delay + config.ttl) + math.pi * (v < 0)

        p = Parameters(
            robot.braking,
            robot.turn_acceleration,
            shield.braking_share,
            shield.position_error,
            age + duration + config.ttl + robot.delay,
            shield.obstacle_speed,
            shield.obstacle_reaction,
            shield.obstacle_braking,
        )
        required = robot.radius + sum(
            terms(level, p, max(measured, gain * abs(v)), gain * abs(omega), max).values()
        )

        for factor in [0.9999] if sweeps else [0.9999, 1.0001]:
            x, y = (
                np.float32([factor * required * part(bearing)]).tobytes()
                for part in (math.cos, math.sin)
            )
            rust = _core.Shield(config)
            rust.observe(
                Cloud(
                    0.0, duration, 0.0, x, y, np.ones(360, "f").tobytes(), (0, 0, 0), (measured, 0)
                )
            )
            assert rust.check(v, omega, age)[2] == ("obstacle" if factor < 1 else None)
