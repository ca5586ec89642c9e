import collections
import dataclasses
import tracemalloc

import numpy as np
import pytest

import sidestep
from scenes import box_points
from sidestep import _core
from sidestep.bench.numpy_plan import NumpyPlanner

USUAL = sidestep.load_config().tasks


def by_the_book(x, y, settings):
    """The labelling step by step, shifting the points as the paper does, in double precision."""
    x, y, safe, stop = np.float64(x), np.float64(y), settings.d_safe, settings.stop
    ahead = x[(x > 0) & (x <= settings.look) & (abs(y) <= safe)]
    if not ahead.size:
        return {"0"}
    x = x - max(0, ahead.min() - stop)
    sides = {"L": y, "R": -y}
    lateral = {t: s[(abs(x) <= safe) & (s > 0) & (s <= settings.d_max)] for t, s in sides.items()}
    if plans := {f"{turn}0" for turn, points in lateral.items() if not points.size}:
        return plans
    if all(points.min() <= settings.d_min for points in lateral.values()):
        return {"LL0", "RR0"}
    for turn, back in ["LR", "RL"]:
        if lateral[turn].min() > settings.d_min:
            along = x[abs(sides[turn] - (lateral[turn].min() - stop)) <= safe]
            for second, way in (back, along), (turn, -along):
                if not ((way > safe) & (way <= safe + settings.beta * safe)).any():
                    plans.add(f"{turn}S{second}0")
    return plans


def random_case(random):
    d_safe, margin = random.uniform(0.14, 0.3), random.uniform(0.001, 0.1)
    d_min = d_safe + margin + random.uniform(0, 0.2)
    settings = {
        "d_safe": d_safe,
        "margin": margin,
        "d_min": d_min,
        "d_max": d_min + random.uniform(0, 0.8),
        "beta": random.uniform(0.3, 3),
        "look": d_safe + margin + random.uniform(0, 0.6),
    }
    count = int(10 ** random.uniform(0.3, 3.2))
    spread = random.uniform(0.1, 0.3) * np.sqrt(count) + 0.3
    x, y = np.float32(random.uniform(-spread, spread, (2, count)))
    if random.random() < 0.8:
        x[-1], y[-1] = random.uniform(0, settings["look"]), random.uniform(-d_safe, d_safe)
    return dataclasses.replace(USUAL, **settings), x, y


def test_every_kernel_and_numpy_give_the_same_plans():
    random, lengths = np.random.default_rng(0), collections.Counter()
    for _ in range(4000):
        settings, x, y = random_case(random)
        expected = by_the_book(x, y, settings)
        plans = [_core.Planner(settings, kernel).plan(x, y) for kernel in _core.kernels()]
        for plan in plans:
            assert sorted(map("".join, plan.alternatives)) == sorted(expected)
            assert plan.tasks in plan.alternatives if expected else plan.tasks == ()
            assert (plan.tasks, plan.rejected) == (plans[0].tasks, plans[0].rejected)
        assert set(map("".join, NumpyPlanner(settings).plan(x, y))) == expected
        lengths[len(plans[0].tasks)] += 1
    assert min(lengths[length] for length in range(5)) >= 50, lengths


def test_the_point_that_a_plan_blames_is_in_that_corridor():
    random, blamed = np.random.default_rng(1), 0
    for _ in range(1000):
        settings, x, y = random_case(random)
        plan = _core.Planner(settings).plan(x, y)
        for tasks, (bx, by) in plan.rejected.items():
            assert tasks not in plan.alternatives
            assert ((x == bx) & (y == by)).any()
            along = bx - max(0, plan.disturbance[0] - settings.stop)
            if abs(along) <= settings.d_safe:
                limit = settings.d_max if len(tasks) == 2 else settings.d_min
                assert 0 < (by if tasks[0] == "L" else -by) <= limit
            else:
                assert (along > 0) == (tasks[0] != tasks[2])
                assert abs(along) <= settings.d_safe * (1 + settings.beta)
            blamed += 1
    assert blamed > 500


def test_a_plan_explains_itself(config):
    plan = sidestep.Planner(config).plan([0.5, 0.25, 0.25, -0.25], [0.0, 0.75, -0.25, 0.5])
    assert plan.tasks == ("L", "S", "R", "0")
    assert plan.straight == pytest.approx(0.75 - 0.28)
    assert plan.reason == (
        "obstacle 0.50 m ahead; L0 blocked at (0.25, 0.75); R0 blocked at (0.25, -0.25); "
        "LSL0 blocked at (-0.25, 0.50); RSL0 blocked at (0.25, -0.25); "
        "RSR0 blocked at (0.25, -0.25)"
    )


def test_the_margin_keeps_the_wall_ahead_out_of_the_side_corridors(config):
    for distance in np.linspace(0.29, 0.32, 31):
        wall = np.full(41, distance), np.linspace(-1, 1, 41)
        assert len(sidestep.Planner(config).plan(*wall).tasks) == 2
        assert len(sidestep.Planner(sidestep.load_config("paper")).plan(*wall).tasks) == 3


@pytest.mark.parametrize(
    ("left", "right", "tasks"),
    [(2.0, 1.0, "L0"), (1.0, 2.0, "R0"), (0.34, 0.3, "LL0"), (0.3, 0.34, "RR0")],
)
def test_ties_go_towards_more_room(config, left, right, tasks):
    plan = sidestep.Planner(config).plan(*box_points(ahead=0.5, left=left, right=right))
    assert ("".join(plan.tasks), len(plan.alternatives)) == (tasks, 2)


def test_random_ties_are_fixed_by_the_seed():
    def turns(seed):
        config = sidestep.load_config("alphabot", {"tasks.ties": "random", "tasks.seed": seed})
        planner = sidestep.Planner(config)
        return [planner.plan([0.5], [0.0]).tasks[0] for _ in range(40)]

    assert turns(1) == turns(1) != turns(2)
    assert set(turns(1)) == {"L", "R"}


@pytest.mark.parametrize(
    "form",
    [
        np.float64,
        list,
        lambda values: np.repeat(values, 3)[::3],
        lambda values: values[::-1],
        lambda values: values.astype(">f4"),
        lambda values: np.frombuffer(b"\0" + values.tobytes(), np.float32, offset=1),
        lambda values: np.concatenate([[np.nan, np.inf, -np.inf, 1e30] * 9, values]),
    ],
)
def test_any_form_of_array_gives_the_same_plan(config, form):
    x, y = box_points(ahead=0.5, left=0.7, right=0.3)
    assert sidestep.Planner(config).plan(form(x), form(y)).tasks == ("L", "S", "L", "0")


def test_no_points_is_a_clear_way(config):
    assert sidestep.Planner(config).plan([], []).alternatives == (("0",),)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2], [1], "equally long, not 2 and 1"),
        ([[1, 2]], [[1, 2]], r"shape \(1, 2\)"),
        (None, None, "flat sequence"),
        (["a"], ["b"], "convert"),
    ],
)
def test_bad_arrays_are_refused(config, x, y, message):
    with pytest.raises(ValueError, match=message):
        sidestep.Planner(config).plan(x, y)


def test_float32_arrays_are_not_copied(config):
    planner, x = sidestep.Planner(config), np.full(1_000_000, 0.2, np.float32)
    tracemalloc.start()
    planner.plan(x, x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 100
