"""Real numbers for specifications, which z3 can reason about quickly.

Each is multiplied out, and z3 sees each product of unknowns as one more unknown. What it proves so
is true of the real products too. If it needs to know more about them, it must be given a lemma.
"""

import collections
import functools
import itertools
import operator
from fractions import Fraction

import z3


def _comparison(compare):
    return lambda self, other: compare((self - other).linear, 0)


class Polynomial:
    """A sum of products of unknowns, each with a factor. Comparing two gives a formula of z3's."""

    def __init__(self, parts):
        sums = collections.defaultdict(Fraction)
        for names, factor in parts:
            sums[tuple(sorted(names))] += factor
        self.parts = tuple(sorted((names, factor) for names, factor in sums.items() if factor))

    @functools.cached_property
    def linear(self):
        terms = (
            z3.RealVal(str(factor)) * z3.Real(" * ".join(names))
            if names
            else z3.RealVal(str(factor))
            for names, factor in self.parts
        )
        return z3.Sum(z3.RealVal(0), *terms)

    def __add__(self, other):
        return Polynomial(self.parts + real(other).parts)

    def __mul__(self, other):
        pairs = itertools.product(self.parts, real(other).parts)
        return Polynomial((names + more, one * two) for (names, one), (more, two) in pairs)

    def __truediv__(self, other):
        ((names, factor),) = real(other).parts
        return self * Polynomial([([f"1/{name}" for name in names], 1 / factor)])

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -real(other)

    def __rsub__(self, other):
        return -self + other

    __radd__, __rmul__, __hash__ = __add__, __mul__, None
    __lt__, __le__, __eq__, __ge__, __gt__ = map(
        _comparison, [operator.lt, operator.le, operator.eq, operator.ge, operator.gt]
    )


def real(value):
    """A number, or a decimal's text, exactly."""
    return value if isinstance(value, Polynomial) else Polynomial([((), Fraction(value))])


def unknown(name):
    return Polynomial([((name,), 1)])


class Inputs:
    """`x.speed` and `x("speed")` are the traced input of that name."""

    __getattr__ = __call__ = staticmethod(unknown)


x = Inputs()


def point(prefix):
    return x(f"{prefix}x"), x(f"{prefix}y")
