"""Proves that rounding makes none of the shield's distances too short, from its Rust source.

The specifications are written here, over real numbers, and owe nothing to that source. The distance
is the one that `test_shield_proof.py` proves to be safe. `docs/method/proofs.md` has the method.
"""

import dataclasses
import itertools
import random
import shutil
import sys
import typing
from fractions import Fraction

import pytest

import sidestep
from sidestep import _core

pytest.importorskip("z3", reason="needs z3-solver, from the `dev` extra")

import z3

from proofs import gappa
from proofs.gappa import Bound, Ranges
from proofs.polynomials import point, real, x
from proofs.reasoning import Proof, ProofOverRanges, within
from proofs.test_shield_proof import LEVELS, Parameters, random_case, terms
from proofs.tracing import evaluate, traces

pytestmark = pytest.mark.skipif(
    not (shutil.which("gappa") and shutil.which("rustc")), reason="needs gappa and rustc"
)

DECISION, OUTLINE = ("robot.rs", "decision.rs"), ("robot.rs", "outline.rs")
CORNERS, STEPS = ("a_", "b_", "c_"), ("first_", "second_")
# Half of the shield's padding is still left after rounding: this many metres, and this share.
SPARE = real("5e-7")
# The most that either part of the way from a polygon's side to a point is off, in metres.
SIDE_ERROR = 2**-24


def between(least, most, *names, off_by=0):
    return dict.fromkeys(names, Bound(Fraction(least), Fraction(most), amount=Fraction(off_by)))


def allowed(annotation):
    limits = typing.get_args(annotation)[1]
    return limits.low, limits.high


def settings_ranges():
    """What `load_config` accepts, read from the settings' own annotations."""
    config, ranges = sidestep.load_config(), {}
    for section in config.robot, config.lidar, config.shield:
        for name, hint in typing.get_type_hints(type(section), include_extras=True).items():
            if typing.get_args(hint)[:1] == (float,):
                ranges |= between(*allowed(hint), name)
    offset = typing.get_args(
        typing.get_type_hints(type(config.lidar), include_extras=True)["mount"]
    )[0]
    ranges |= between(*allowed(offset), *(p + c for p in ("scanner_", *CORNERS) for c in "xy"))
    lidars = (dataclasses.replace(config.lidar, rate=float(rate)) for rate in ranges["rate"][:2])
    ranges |= between(*sorted(dataclasses.replace(config, lidar=it).ttl for it in lidars), "ttl")
    # The ROS scanner adds up to a quarter of a second to the delay.
    return ranges | between(0, ranges["delay"].most + 1, "delay")


SETTINGS = settings_ranges()
# What the shield itself checks of a scan.
SCAN = between(0, 4, "now - stamp") | between(0, 10, "duration")
SCAN |= between(-10_000, 10_000, "measured_v", "measured_omega")
COMMANDS = between(-10_000, 10_000, "v", "omega", "last_v", "last_omega")
ANYWHERE = between(-(2**60), 2**60, "x", "y", "other_x", "other_y")
RANGES = Ranges(SETTINGS | SCAN | COMMANDS | ANYWHERE | between(0, 14, "age"))

# A path that is checked against a point ends within the scanner's range.
NEARBY = SETTINGS | between(-10_000, 10_000, "x", "y") | between(0, 1000, "range", "half_width")
for step in STEPS:
    NEARBY |= between(-1000, 1000, f"{step}x", f"{step}y") | between(
        -2, 2, f"{step}cos", f"{step}sin"
    )
    NEARBY |= between(0, 1000, f"{step}error", f"{step}progress")
NEARBY = Ranges(NEARBY | between(-1, 1, "middle_x", "middle_y", "edge_x", "edge_y", off_by=2**-40))


def required(proof, level, reach, u, w, age):
    epsilon = age + x.ttl + x.delay
    p = Parameters(
        x.braking,
        x.turn_acceleration,
        x.braking_share,
        x.position_error,
        epsilon,
        x.obstacle_speed,
        x.obstacle_reaction,
        x.obstacle_braking,
    )
    return reach + sum(terms(level, p, u, w, proof.larger).values())


def with_spare(distance):
    return distance + SPARE * (1 + distance)


def safe_distance(name, edit=None):
    """It is over the exact one by at least `SPARE`, and by at most four times that."""
    (level, shape), proof, gain = name.split(), ProofOverRanges(RANGES), 1 + x.speed_error
    corners = [proof.length(*point(corner)) for corner in CORNERS]
    reach = x.radius if shape == "disc" else proof.larger(*corners)
    u, w = proof.size(x.max_speed * gain), proof.size(x.max_turn_rate * gain)
    exact = required(proof, level, reach, u, w, x.age)
    return proof.shows(
        traces(DECISION, edit)[name],
        lambda found: z3.And(found >= with_spare(exact), found <= exact + 4 * SPARE * (1 + exact)),
    )


def decision(level, edit=None):
    """A command passes only if the point, and the end of the scanner's range, are far enough."""
    proof = ProofOverRanges(RANGES)

    def bounds(part, top):
        """The most that a speed or turn rate can be, and when the measured one may be left out."""
        command, last, measured = x(part), x(f"last_{part}"), x(f"measured_{part}")
        gain, is_noise = (
            1 + x.speed_error,
            z3.And(last == 0, proof.size(measured) < real("0.151") * top),
        )
        yield (
            True,
            proof.larger(proof.size(last * gain), proof.size(measured)),
            proof.size(command * gain),
        )
        yield is_noise, proof.larger(proof.size(last * gain), 0), proof.size(command * gain)

    cases = []
    for (is_u, u, next_u), (is_w, w, next_w) in itertools.product(
        bounds("v", x.max_speed), bounds("omega", x.max_turn_rate)
    ):
        age = x.now - x.stamp + x.duration
        exact = with_spare(
            required(proof, level, x.radius, proof.larger(u, next_u), proof.larger(w, next_w), age)
        )
        sight = x.max_range - proof.length(x.scanner_x, x.scanner_y) - u * x.duration
        cases += [z3.And(is_u, is_w, proof.length(x.x, x.y) > exact, sight > exact)]
    proof.learn(
        lambda v, e: z3.Implies(e >= 0, z3.If(v >= 0, v * e >= 0, v * e <= 0)), x.v, x.speed_error
    )
    # At the ahead level only a robot that drives has a lane.
    drives = proof.size(x.v) >= real("1e-300") if level == "ahead" else True
    return proof.shows(traces(DECISION, edit)[level], z3.Or(cases), drives)


def scan_ranges(level, edit=None):
    """No command passes on a scan that is outside the ranges of the other proofs."""
    return Proof().shows(traces(DECISION, edit)[level], within(SCAN), within(SETTINGS))


def envelope(name, edit=None):
    proof = Proof()

    def is_greater(*found):
        pairs = (x.v, x.last_v), (x.omega, x.last_omega)
        return z3.And(
            [
                proof.size(it) == proof.larger(proof.size(a), proof.size(b))
                for it, (a, b) in zip(found, pairs, strict=True)
            ]
        )

    return proof.shows(traces(OUTLINE, edit)[name], is_greater)


def nearest(name, edit=None):
    """The point picked in single precision is further than any other by less than `SPARE`."""

    proof = ProofOverRanges(RANGES)

    def is_nearly_nearest(a, b):
        squares = x.x * x.x + x.y * x.y, x.other_x * x.other_x + x.other_y * x.other_y
        return a * a + b * b <= proof.smaller(*squares) * (1 + SPARE) + SPARE * SPARE

    return proof.shows(traces(OUTLINE, edit)[name], is_nearly_nearest)


def holds(sides, centre, radius):
    low_x, low_y, high_x, high_y = sides
    a, b = centre
    return z3.And(
        low_x <= a - radius, low_y <= b - radius, high_x >= a + radius, high_y >= b + radius
    )


def screen(name, edit=None):
    """The single-precision rectangle holds the exact disc."""
    return Proof().shows(
        traces(OUTLINE, edit)[name], lambda *sides: holds(sides, (x.a_x, x.a_y), x.radius)
    )


def bounds(name, edit=None):
    """The rectangle round a step holds its outline, grown by its error and the position error."""
    margin, cos, sin = x.first_error + x.position_error + SPARE, x.first_cos, x.first_sin
    corners = map(point, CORNERS)
    discs = [
        ((x.first_x + cos * a - sin * b, x.first_y + sin * a + cos * b), margin) for a, b in corners
    ]
    if name == "disc bounds":
        discs = [((x.first_x, x.first_y), x.radius + margin)]
    return ProofOverRanges(NEARBY).shows(
        traces(OUTLINE, edit)[name], lambda *sides: z3.And([holds(sides, *disc) for disc in discs])
    )


def lane(name, edit=None):
    """A point that is let pass is out of range, or over the position error from the lane."""
    proof = ProofOverRanges(NEARBY)
    ahead, aside = (
        x.middle_x * x.x + x.middle_y * x.y,
        proof.size(x.middle_x * x.y - x.middle_y * x.x),
    )
    along, beside = x.edge_x * ahead + x.edge_y * aside, x.edge_x * aside - x.edge_y * ahead
    outside = proof.length(proof.smaller(along, 0), proof.larger(beside - x.half_width, 0))
    is_far = proof.larger(
        proof.size(x.x), proof.size(x.y), proof.length(x.x, x.y)
    ) > x.range - real("1e-12")
    is_beside = z3.And(beside > 0, outside > x.position_error + SPARE)
    return proof.shows(traces(OUTLINE, edit)[name], z3.Or(is_far, is_beside))


def meets(name, edit=None):
    """The outline keeps its distance at each step, or had enough to spare at an earlier one.

    The outline is a disc whose radius is as inexact as a polygon's distance, so it stands for both.
    """
    proof = ProofOverRanges(Ranges(NEARBY | between(0, 1500, "radius", off_by=2 * SIDE_ERROR)))
    gaps = [(proof.length(x.x, x.y) - x.radius, 0)]
    for step in STEPS:
        a, b, cos, sin, error, progress = (
            x(step + part) for part in ("x", "y", "cos", "sin", "error", "progress")
        )
        a, b = x.x - a, x.y - b
        gaps += [(proof.length(cos * a + sin * b, cos * b - sin * a) - x.radius - error, progress)]
    needed = proof.smaller(x.position_error + SPARE, gaps[0][0] - SPARE)
    kept = [
        z3.Or([gap - (gaps[at][1] - then) >= needed for gap, then in gaps[: at + 1]])
        for at in (1, 2)
    ]
    return proof.shows(traces(OUTLINE, edit)[name], z3.And(kept))


def side(name, edit=None):
    """The way from a polygon's side to a point is that from the side's exactly nearest point.

    Gappa needs to know roughly how long the side is. These cases cover 2 µm to 2 km along an axis.
    """
    along, start = (x.b_x - x.a_x, x.b_y - x.a_y), (x.x - x.a_x, x.y - x.a_y)

    def is_close(ranges):
        proof = ProofOverRanges(Ranges(NEARBY | ranges))
        squared = proof.larger(along[0] * along[0] + along[1] * along[1], sys.float_info.min)
        share = (start[0] * along[0] + start[1] * along[1]) / squared
        share = proof.smaller(proof.larger(share, 0), 1)
        a, b = (start[axis] - along[axis] * share for axis in (0, 1))
        return proof.shows(
            traces(OUTLINE, edit)[name],
            lambda p, q: proof.larger(proof.size(p - a), proof.size(q - b)) <= SIDE_ERROR,
        )

    lengths = itertools.pairwise(2.0**power for power in range(-19, 12, 6))
    axes = itertools.permutations(["b_x - a_x", "b_y - a_y"])
    return all(
        is_close(between(*sorted([way * least, way * most]), long) | between(-most, most, short))
        for (least, most), (long, short), way in itertools.product(lengths, axes, (1, -1))
    )


def stays_within(name, edit=None):
    furthest = x.first_progress + x.radius + x.position_error
    return ProofOverRanges(NEARBY).shows(traces(OUTLINE, edit)[name], furthest + SPARE < x.range)


THEOREMS = [
    *((safe_distance, f"{level} {shape}") for level in LEVELS for shape in ("disc", "polygon")),
    *((theorem, level) for theorem in (decision, scan_ranges) for level in LEVELS[1:]),
    (envelope, "envelope"),
    (nearest, "nearest"),
    (screen, "screen"),
    (bounds, "disc bounds"),
    (bounds, "polygon bounds"),
    (lane, "lane"),
    (meets, "meets"),
    (side, "side"),
    (stays_within, "stays within"),
]


@pytest.mark.parametrize(("theorem", "name"), THEOREMS)
def test_rounding_errs_only_on_the_safe_side(theorem, name):
    assert theorem(name)


def test_gappa_proves_the_model_of_rounding_and_no_tighter_one():
    for script in gappa.lemmas():
        assert gappa.run(script) is not None, script
    first = next(gappa.lemmas())
    assert gappa.run(first.replace("1b-24", "1b-25")) is None


@pytest.mark.parametrize(
    ("theorem", "name", "file", "old", "new"),
    [
        (safe_distance, "static disc", "distance", "1.0 / 1_048_576.0", "0.0"),
        (
            safe_distance,
            "friendly disc",
            "distance",
            "obstacle_reaction + speed",
            "obstacle_reaction - speed",
        ),
        (safe_distance, "passive disc", "distance", "f64::max(", "f64::min("),
        (decision, "passive", "distance", "+ self.position_error +", "+"),
        (decision, "ahead", "shield", "age + duration", "age - duration"),
        (scan_ranges, "passive", "shield", "(0.0..=LONGEST_SCAN).contains(&duration)", "true"),
        (screen, "screen", "bounds", "(side as f32).next_up()", "side as f32"),
        (lane, "lane", "lane", "settings.clearance()", "settings.position_error"),
        (meets, "meets", "path", "- step.error -", "+ step.error -"),
    ],
)
def test_a_changed_sign_or_a_dropped_margin_fails_the_proof(theorem, name, file, old, new):
    assert not theorem(name, (f"shield/src/{file}.rs", old, new))


def test_an_edit_that_changes_only_the_rounding_is_still_proved():
    old = "speed * epsilon + speed * speed / (2.0 * brakes.braking)"
    new = "speed * (0.5 * speed / brakes.braking + epsilon)"
    assert safe_distance("friendly disc", ("shield/src/distance.rs", old, new))


@pytest.mark.parametrize("level", LEVELS)
def test_the_traced_expression_gives_the_same_bits_as_the_extension(level):
    draw, (run,) = random.Random(0), traces(DECISION, None)[f"{level} disc"]
    for _ in range(50):
        config, age = random_case(draw, level), draw.random()
        inputs = vars(config.robot) | vars(config.shield) | {"ttl": config.ttl, "age": age}
        assert evaluate(run.results[0], inputs) == _core.full_speed_distance(config, age)
