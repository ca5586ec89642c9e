"""The studies' judges must notice what they are there to notice."""

from array import array

import pytest

import sidestep
from scenes import box_world
from sidestep.protocol.messages import Cloud
from sidestep.protocol.tracks import TRACK
from sidestep.protocol.witness import STEP, Witness
from sidestep.simulation import arrival
from sidestep.simulation.world import Post
from sidestep.studies import witnesses
from sidestep.studies.mishaps import Errand
from sidestep.studies.witness_judge import Judge

START = 0.0, 0.0, 0.0


def test_every_errand_is_in_exactly_one_column():
    misses = [0.0, 0.35, 0.36, 0.45, 0.6]
    errands = [Errand("reached", miss, 0) for miss in misses]
    errands += [Errand(said, 0.0, 0) for said in ("unsure", "timed out", "cancelled")]
    expected = {"arrived": 2, "false reached": 3, "unsure": 1, "failed": 0, "timed out": 1}
    assert arrival.tally(errands) == expected | {"cancelled": 1}


NAMES = "safe", "hoped", "left", "inside(rug)"
OPEN = array("f", [9.0] * 360).tobytes()
HIDDEN = array("f", [0.7] * 360).tobytes()


def witness(last_label, seconds=20.0):
    """Half a metre on, a turn to the left, and two metres more."""
    steps = (
        (b"S", (0.5, 0, 0), ["safe"]),
        (b"L", (0.5, 0, 1.57), ["safe", "left"]),
        (b"S", (0.5, 2, 1.57), [last_label]),
    )
    packed = b"".join(
        STEP.pack(task, 100, *pose, sum(1 << NAMES.index(label) for label in labels))
        for task, pose, labels in steps
    )
    times = array("f", [4.0, 5.0, seconds]).tobytes()
    return Witness("safe & G (safe | hoped)", NAMES, packed, times)


def scan(view=HIDDEN, track=None):
    tracked = TRACK.pack(1, *track, 0.2, 0.0, 0.0) if track else b""
    return Cloud(0.0, 0.1, 0.0, b"", b"", view, START, (0.0, 0.0), tracked=tracked)


@pytest.mark.parametrize(
    ("label", "view", "faults"),
    [("safe", HIDDEN, {"touching"}), ("hoped", OPEN, {"touching"}), ("hoped", HIDDEN, set())],
    ids=["called safe", "in view", "neither"],
)
def test_a_later_step_through_a_post(config, label, view, faults):
    judge = Judge(config, box_world(post=(Post((0.6, 1.5), 0.02),)))
    assert judge.faults(witness(label), scan(view), START) == faults


def test_a_first_step_through_a_post_breaks_the_formula_whatever_its_label(config):
    judge = Judge(config, box_world(post=(Post((0.4, 0.0), 0.02),)))
    assert judge.faults(witness("hoped"), scan(), START) >= {"touching_first", "unsatisfied"}


def test_a_step_meets_a_track_only_if_both_are_there_at_once(config):
    judge = Judge(config, box_world())
    # The robot is at (0.5, 1) after 12.5 s.
    on_time, early = scan(track=(-5.75, 1, 0.5, 0)), scan(track=(-2.5, 1, 0.5, 0))
    assert judge.faults(witness("safe"), on_time, START) == {"meeting"}
    assert judge.faults(witness("hoped"), on_time, START) == set()
    assert judge.faults(witness("safe"), early, START) == set()


def test_a_step_that_has_too_little_time_is_too_fast(config):
    assert Judge(config, box_world()).faults(witness("safe", 6.0), scan(), START) == {"too_fast"}


def test_a_step_through_a_keep_out_region_is_mislabelled():
    for x, faults in (0.5, {"mislabelled"}), (1.5, set()):
        config = sidestep.load_config(overrides={"regions.rug": {"centre": [x, 1], "radius": 0.3}})
        assert Judge(config, box_world()).faults(witness("safe"), scan(), START) == faults


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        ("traps", 2),
        ("traps", 4),
        ("errand", 5),
        # In these two the robot passes a thin wall edge on, and must not forget it.
        ("traps", 56),
        ("traps", 63),
    ],
)
def test_no_step_through_a_thin_wall_or_shadow_is_labelled_safe(config, kind, seed):
    tally = witnesses.recheck(config, kind, seed)
    assert tally.witnesses > 50 and tally.touching == 0
