"""The studies' judges must notice what they are there to notice."""

import pytest

import sidestep
from scenes import box_world
from sidestep.protocol.witness import WitnessStep
from sidestep.simulation.world import Post
from sidestep.studies import arrival, witnesses
from sidestep.studies.mishaps import Errand

START = 0.0, 0.0, 0.0


def test_every_errand_is_in_exactly_one_column():
    misses = [0.0, 0.35, 0.36, 0.45, 0.6]
    errands = [Errand("reached", miss, 0) for miss in misses]
    errands += [Errand(said, 0.0, 0) for said in ("unsure", "timed out", "cancelled")]
    expected = {"arrived": 2, "false reached": 3, "unsure": 1, "failed": 0, "timed out": 1}
    assert arrival.tally(errands) == expected | {"cancelled": 1}


def steps(last_label):
    tasks = (
        ("S", (0.5, 0, 0), "safe"),
        ("L", (0.5, 0, 1.57), "safe"),
        ("S", (0.5, 2, 1.57), last_label),
    )
    return tuple(WitnessStep(task, pose, frozenset({label})) for task, pose, label in tasks)


@pytest.mark.parametrize(("label", "is_wrong"), [("safe", True), ("hoped", False)])
def test_a_later_step_through_a_post_is_wrong_if_it_is_labelled_safe(config, label, is_wrong):
    judge = witnesses.Judge(config, box_world(post=(Post((0.6, 1.5), 0.02),)))
    assert judge._touches(steps(label), START) == is_wrong


def test_a_step_through_a_keep_out_region_is_mislabelled():
    config = sidestep.load_config(overrides={"regions.rug": {"centre": [0.5, 1], "radius": 0.3}})
    judge = witnesses.Judge(config, box_world())
    assert judge._is_mislabelled(steps("safe"), START)
    assert not judge._is_mislabelled(steps("safe"), (-1.0, 0.0, 0.0))


@pytest.mark.parametrize(("kind", "seed"), [("traps", 2), ("traps", 4), ("errand", 5)])
def test_no_step_through_a_thin_shadow_is_labelled_safe(config, kind, seed):
    tally = witnesses.recheck(config, kind, seed)
    assert tally.witnesses > 50 and tally.touching == 0
