"""Affine forms, zonotopes and reachable sets, against exact arithmetic and separate code."""

import collections
import math
import operator
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import sidestep
from conftest import cases
from manoeuvres.trajectories import assert_enclosed
from sidestep import _core
from sidestep.manoeuvres.description import read_manoeuvres
from sidestep.manoeuvres.robot import manoeuvres_for

EXPONENTS = [0] * 8 + [-2, -8, -17, -160, -308, -322, 3, 9, 17, 150, 307]


def number(draw):
    if draw.random() < 0.15:  # On or about a crest, a trough or a zero.
        return draw.randrange(-8, 9) * math.pi / 2
    return draw.uniform(-2, 2) * 10.0 ** draw.choice(EXPONENTS)


def expression(draw, leaves, depth):
    """A form, and its true value."""
    if depth == 0 or draw.random() < 0.1:
        return draw.choice(leaves)
    form, value = expression(draw, leaves, depth - 1)
    name = draw.choice(["add", "sub", "mul", "mul", "sin", "cos", "neg"])
    if name in ("sin", "cos"):
        return getattr(form, name)(), getattr(mpmath, name)(value)
    if name == "neg":
        return -form, -value
    other, its_value = expression(draw, leaves, depth - 1)
    return getattr(operator, name)(form, other), getattr(operator, name)(value, its_value)


def test_an_affine_form_encloses_the_true_value():
    draw, count, tight = random.Random(0), cases(2500, 100_000), 0
    for _ in range(count):
        noise = [draw.choice([-1, 1, draw.uniform(-1, 1)]) for _ in range(3)]
        given = [(number(draw), abs(number(draw)) * draw.choice([0, 0.1, 1])) for _ in noise]
        # Enough bits for the smallest of these to survive a sum with the largest.
        exponents = [math.frexp(value)[1] for pair in given for value in pair]
        with mpmath.workprec(400 + max(exponents) - min(exponents)):
            leaves = [
                (_core.Affine(centre, radius, at), centre + mpmath.mpf(radius) * noise[at])
                for at, (centre, radius) in enumerate(given)
            ]
            form, value = expression(draw, leaves, draw.randint(1, 3))
            (least, most), (centre, terms, slack) = form.range, form.parts
            assert least <= value <= most, given
            if math.isfinite(most):
                assert abs(centre + mpmath.fdot(terms, noise) - value) <= slack, given
                tight += slack < 0.1
    assert tight > count / 2


def test_min_range_keeps_the_tie_to_its_argument():
    x = _core.Affine(1.5, 0.5, 0)
    assert x.cos().range == pytest.approx([math.cos(2), math.cos(1)])
    assert x.cos().parts[1] == pytest.approx([-0.5 * math.sin(1)])
    assert (x - x).range == pytest.approx([0, 0], abs=1e-14)
    assert x.sin().range == pytest.approx([math.sin(1), 1])


def holds(centre, generators, point):
    """Whether a zonotope holds a point, in exact arithmetic. It may be a segment or a point."""
    x, y = (Fraction(a) - Fraction(b) for a, b in zip(point, centre, strict=True))
    sides = [tuple(map(Fraction, side)) for side in generators]
    axes = [(1, 0), (0, 1), *((-b, a) for a, b in sides)]
    return all(abs(p * x + q * y) <= sum(abs(p * a + q * b) for a, b in sides) for p, q in axes)


def corners(centre, generators):
    found = [tuple(map(Fraction, centre))]
    for a, b in generators:
        found = [(x + s * Fraction(a), y + s * Fraction(b)) for x, y in found for s in (1, -1)]
    return found


def test_zonotope_tests_never_say_yes_wrongly():
    draw, seen = random.Random(1), collections.Counter()
    for _ in range(cases(1500, 100_000)):
        scale = 10.0 ** draw.choice([0, 0, 0, 0, 5, -5, 150, -150, 200, -200, -320])
        shift = draw.choice([0, 0, 1e6, 1e15]) * scale

        def sides(count, size):
            return [
                tuple(size * draw.choice([0, 0.1, draw.uniform(-1, 1)]) for _ in "xy")
                for _ in range(count)
            ]

        outer = (shift, -shift), sides(draw.randint(0, 3), scale)
        own = sides(draw.randint(0, 2), scale * draw.choice([0.05, 0.5]))
        # Slid out from the other's centre until it just leaves it, or just comes clear, or neither.
        way, reach = sides(1, 1)[0], 0.0
        along, across = draw.choice(outer[1] + own + [way])
        if facing := across * way[0] - along * way[1]:
            widths = [sum(abs(across * a - along * b) for a, b in each) for each in (outer[1], own)]
            reach = (widths[0] + draw.choice([-1, 1]) * widths[1]) / facing
        reach *= draw.choice([1, 1, 1 + 4e-16, 1 - 4e-16, 1 + 1e-12, 1 - 1e-12, 0.3, 2])
        inner = (shift + reach * way[0], reach * way[1] - shift), own
        if not all(map(math.isfinite, inner[0])):
            continue
        inside = all(holds(*outer, corner) for corner in corners(*inner))
        apart = not holds(outer[0], outer[1] + own, inner[0])
        said = _core.zonotope_inside(inner, outer), _core.zonotopes_apart(inner, outer)
        assert said[0] <= inside and said[1] <= apart, (inner, outer)
        seen.update(inside=said[0], apart=said[1], undecided=said != (inside, apart), cases=1)
    assert min(seen.values()) > seen["cases"] / 50, seen


AUTOMATA = {
    "car": lambda: read_manoeuvres("car"),
    "alphabot": lambda: manoeuvres_for(sidestep.load_config()),
}


@pytest.mark.parametrize("name", AUTOMATA)
def test_trajectories_stay_inside_the_reachable_sets(name):
    known, random_source = AUTOMATA[name](), np.random.default_rng(0)
    for number in range(len(known.names))[:: cases(1 if name == "car" else 4, 1)]:
        assert_enclosed(known, number, cases(400, 10_000), random_source, least_share=1 / 4)
