"""Proves that the arithmetic under the reachable sets rounds outwards, from its Rust source.

Each claim is for all floats that cause no overflow. `docs/method/proofs.md` has the method.
"""

import itertools
import shutil
from fractions import Fraction

import pytest

pytest.importorskip("z3", reason="needs z3-solver, from the `dev` extra")

import z3

from proofs.gappa import SHARE, UNDERFLOW
from proofs.polynomials import point, real, x
from proofs.reasoning import Proof, ProofBySizes, is_valid
from proofs.tracing import traces

pytestmark = pytest.mark.skipif(not shutil.which("rustc"), reason="needs rustc")

# The most that libm's sine and cosine are taken to be off.
LIBM_ERROR = Fraction(1, 2**51)


def runs(name, edit):
    return traces(("sets.rs",), edit)[name]


def grows(a, b, larger_a, larger_b):
    are_in_order = z3.And(a >= 0, b >= 0, larger_a >= a, larger_b >= b)
    return z3.Implies(are_in_order, a * b <= larger_a * larger_b)


def rounds_up(name, edit=None):
    proof, exact = Proof(), x.a + x.b if name == "sum_up" else x.a * x.b
    proof.learn(grows, 0, 0, x.a, x.b)
    proof.learn(lambda a, b: z3.Implies(z3.Or(a == 0, b == 0), a * b == 0), x.a, x.b)
    return proof.shows(
        runs(name, edit), lambda up: z3.And(up >= exact, up >= 0), x.a >= 0, x.b >= 0
    )


def between(name, edit=None):
    def covers(centre, slack):
        return z3.And(centre - slack <= x.a, centre + slack >= x.b)

    return Proof().shows(runs(name, edit), covers, x.a <= x.b)


def form(name, count):
    """The centre, two terms of which `count` are in use, and the slack."""
    terms = [x(f"{name}_{at}") if at < count else real(0) for at in range(2)]
    return x(f"{name}_centre"), terms, x(f"{name}_slack")


def extent(name, edit=None):
    proof, (centre, terms, slack) = Proof(), form("a", 2)
    exact = slack + sum(map(proof.size, terms))

    def covers(least, most, radius, magnitude):
        ends = least <= centre - exact, most >= centre + exact
        return z3.And(*ends, radius >= exact, magnitude >= proof.size(centre) + exact)

    return proof.shows(runs(name, edit), covers, slack >= 0)


def distance(proof, found, exact):
    """The sum of the differences."""
    return sum(proof.size(one - other) for one, other in zip(found, exact, strict=True))


def sum_or_difference(name, edit=None):
    """The slack covers both slacks, and the error in the centre and in every term."""
    proof = ProofBySizes("a_slack", "b_slack")
    sign, counts = (1, (2, 1)) if name == "add" else (-1, (1, 2))
    (a, a_terms, a_slack), (b, b_terms, b_slack) = map(form, "ab", counts)
    exact = [one + sign * other for one, other in zip([a, *a_terms], [b, *b_terms], strict=True)]

    def covers(centre, slack, *terms):
        return slack >= distance(proof, [centre, *terms], exact) + a_slack + b_slack

    return proof.shows(runs(name, edit), covers)


def product(name, edit=None):
    """(a + da)(b + db) is ab + b da + a db, and da db is at most the product of the radii."""
    proof = ProofBySizes("a_slack", "b_slack")
    (a, a_terms, a_slack), (b, b_terms, b_slack) = form("a", 2), form("b", 1)
    exact = [a * b, *(b * one + a * other for one, other in zip(a_terms, b_terms, strict=True))]
    radii = a_slack + sum(map(proof.size, a_terms)), b_slack + sum(map(proof.size, b_terms))
    rest = proof.size(b) * a_slack + proof.size(a) * b_slack + radii[0] * radii[1]

    def covers(a_radius, b_radius, centre, slack, *terms):
        proof.learn(grows, *radii, a_radius, b_radius)
        return slack >= distance(proof, [centre, *terms], exact) + rest

    return proof.shows(runs(name, edit), covers)


def dot(one, other):
    return one[0] * other[0] + one[1] * other[1]


def ledger(name, edit=None):
    """The step of an induction that takes the last two proofs to forms of any length.

    Say that the errors so far are at most `share` of the ledger's sizes, but for underflow.
    One more term raises that share by 8 units squared. It starts near 2 units and the ledger allows
    4, so it is still under 3 after 2^49 terms.
    """
    proof, unit = Proof("sizes", "share"), SHARE[64]
    growth = 8 * unit * unit

    def is_kept(found, sizes):
        added = sizes - (1 - unit) * x.sizes
        proof.learn(grows, 2 * unit + growth, added, x.share, added)
        proof.learn(grows, x.share, x.sizes, 3 * unit, x.sizes)
        error = proof.size(found - dot(point("a_"), point("b_")))
        return x.share * x.sizes + error <= (x.share + growth) * sizes + 3 * UNDERFLOW[64]

    return proof.shows(runs(name, edit), is_kept, x.share >= 2 * unit + growth, x.share <= 3 * unit)


def place(name, edit=None):
    """A placed set's doubt covers its own, the frame's, and the error in every coordinate."""
    proof = ProofBySizes("a_doubt", "shifted", "turned")
    cos, sin = x.cos + x.cos_error, x.sin + x.sin_error
    given = [point("a_"), point("a_0_"), point("a_1_")]
    exact = [part for a, b in given for part in (cos * a - sin * b, sin * a + cos * b)]
    exact[:2] = exact[0] + x.origin_x, exact[1] + x.origin_y
    parts = [x.a_doubt, *(part for each in given for part in each)]
    limits = {"cos": 1, "sin": 1, "turned": 1, "cos_error": LIBM_ERROR, "sin_error": LIBM_ERROR}
    for (factor, most), part in itertools.product(limits.items(), parts):
        proof.learn(grows, proof.size(x(factor)), proof.size(part), most, proof.size(part))
        proof.size(x(factor) * part)
    carried = x.a_doubt + x.shifted + x.turned * sum(map(proof.size, parts))
    return proof.shows(
        runs(name, edit),
        lambda doubt, *found: doubt >= carried + distance(proof, found, exact),
        *(proof.size(x(factor)) <= most for factor, most in limits.items()),
    )


def along(proof, axis):
    """Along an axis: how far apart the centres are, how far each set reaches, and their doubt."""
    centres = proof.size(dot(axis, point("a_")) - dot(axis, point("b_")))
    reaches = (sum(proof.size(dot(axis, point(f"{it}_{at}_"))) for at in "01") for it in "ab")
    return centres, *reaches, (x.a_doubt + x.b_doubt) * proof.length(*axis)


def apart(name, edit=None):
    """If it says yes, the axis separates the two sets, each grown by its doubt."""
    proof = ProofBySizes("a_doubt", "b_doubt")
    centres, one, other, doubt = along(proof, point("axis_"))
    return proof.shows(runs(name, edit), centres > one + other + doubt)


def inside(name, edit=None):
    """If it says yes, the first set lies between each pair of the second's sides."""
    proof, claims = ProofBySizes("a_doubt", "b_doubt"), []
    for a, b in point("b_0_"), point("b_1_"):
        centres, inner, outer, doubt = along(proof, (-b, a))
        claims += [(z3.And(a == 0, b == 0), centres + inner + doubt < outer)]
    are_points, are_between = zip(*claims, strict=True)
    is_inside = z3.And(*map(z3.Or, are_points, are_between), z3.Or(are_between))
    return proof.shows(runs(name, edit), is_inside)


THEOREMS = [
    (rounds_up, "sum_up"),
    (rounds_up, "product_up"),
    (between, "between"),
    (extent, "range"),
    (sum_or_difference, "add"),
    (sum_or_difference, "sub"),
    (product, "mul"),
    (ledger, "ledger"),
    (place, "place"),
    (apart, "apart"),
    (inside, "inside"),
]


@pytest.mark.parametrize(("theorem", "name"), THEOREMS)
def test_rounding_errs_only_outwards(theorem, name):
    assert theorem(name)


@pytest.mark.parametrize(
    ("theorem", "name", "file", "old", "new"),
    [
        (rounds_up, "sum_up", "affine", "(one + other).next_up()", "(one + other).next_down()"),
        (product, "mul", "affine", "sum_up(slack, ledger.error())", "slack"),
        (sum_or_difference, "sub", "affine", "other, -1.0,", "other, 1.0,"),
        (place, "place", "frame", "16.0 * f64::EPSILON", "4.0 * f64::EPSILON"),
        (apart, "apart", "zonotope", "allowance + error", "allowance - error"),
    ],
)
def test_a_changed_sign_or_a_dropped_margin_fails_the_proof(theorem, name, file, old, new):
    assert not theorem(name, (f"manoeuvres/src/{file}.rs", old, new))


def test_the_error_of_a_product_is_largest_where_its_factors_are():
    """`ProofBySizes` rests on this."""

    def is_bounded(a, b, da, db, size_a, size_b, error_a, error_b):
        pairs = (a, size_a), (b, size_b), (da, error_a), (db, error_b)
        most = (size_a + error_a) * (size_b + error_b) - size_a * size_b
        return z3.Implies(
            z3.And([z3.Abs(it) <= size for it, size in pairs]),
            z3.Abs((a + da) * (b + db) - a * b) <= most,
        )

    assert is_valid(is_bounded)
