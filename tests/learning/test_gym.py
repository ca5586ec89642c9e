"""The Gymnasium environment, used as a researcher would use it."""

import math
import re
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import sidestep
from conftest import ROOT
from sidestep.gym import ID
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Wall, World
from sidestep.studies.gym import POLICIES, drive

AHEAD, FAR = (0.15, 0.0), {"goal": (50, 50)}
WALLS = Wall(((0, 0), (4, 0), (4, 3), (0, 3)), closed=True)
# The robot faces the wall at y = 3.
BOX = World({"start": (1.0, 1.0, math.pi / 2)}, (WALLS,))
STAIRS = {"regions.stairs": {"centre": [1.0, 0.0], "size": [0.4, 2.0], "keep_out": True}}


def run(env, action, steps, seed=0, options=FAR):
    """The `info` of each step."""
    env.reset(seed=seed, options=options)
    return [env.step(action)[-1] for _ in range(steps)]


# An action is in m/s and rad/s, which the checker would have between -1 and 1.
@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized")
@pytest.mark.parametrize("arguments", [{}, {"world": "room", "odometry": True, "shield": False}])
def test_gymnasiums_checker_passes(arguments):
    check_env(gymnasium.make(ID, **arguments).unwrapped, skip_render_check=False)


def test_a_world_and_settings_are_taken_in_every_form(tmp_path):
    (file := tmp_path / "robot.toml").write_text("[robot]\nmax_speed = 0.5")
    for config in file, str(file), "office", sidestep.load_config(file), {"robot.max_speed": 0.5}:
        assert gymnasium.make(ID, config=config).action_space.high[0] == 0.5
    file = ROOT / "config/worlds/office.toml"
    for world in "office", file, str(file), load_world("office"):
        assert gymnasium.make(ID, world=world).reset()[1]["pose"].tolist() == [1, 5, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"world": "nowhere"}, "no world or file 'nowhere'"),
        ({"world": 3}, "world must be"),
        ({"config": 3}, "config must be"),
        ({"config": {"robot.radius": -1}}, "robot.radius"),
        ({"config": {"map.save": "home.yaml"}}, "neither makes a map"),
        ({"shield": None}, "True or False"),
        ({"world": World({"start": (0.0, 0.0, 0.0)}, (WALLS,))}, "overlaps an obstacle"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, cause):
    with pytest.raises(sidestep.InputError, match=cause):
        gymnasium.make(ID, **arguments)


@pytest.mark.parametrize(
    "options",
    [{"gaol": (1, 1)}, {"goal": (1, math.nan)}, {"goal": 1}, {"start": "x"}, {"start": (0, 0, 0)}],
)
def test_so_are_bad_options(options):
    with pytest.raises(sidestep.InputError):
        gymnasium.make(ID, world=BOX).reset(options=options)


def test_a_seed_fixes_an_episode_and_those_after_it():
    def history(seed):
        env = gymnasium.make(ID, world="room")
        env.action_space.seed(1)
        steps = [env.reset(seed=seed), *(env.step(env.action_space.sample()) for _ in range(20))]
        return [*steps, env.reset(), env.reset()]

    first = history(7)
    assert data_equivalence(first, history(7), exact=True)
    assert not data_equivalence(first, history(8))
    assert not data_equivalence(first[-1], first[-2])
    assert first[0][1]["pose"] == pytest.approx(load_world("room", 7).start())


@pytest.mark.parametrize("odometry", [False, True])
def test_the_observation_is_the_goal_the_velocity_and_the_ranges(odometry):
    config = {"sim.speed_error": 0, "sim.veer": 0}
    env = gymnasium.make(ID, world=BOX, config=config, odometry=odometry)
    seen, _ = env.reset(
        seed=0, options={"start": (1, 0.5, math.pi / 2), "goal": np.array([3, 0.5])}
    )
    assert seen[:4] == pytest.approx([2, -math.pi / 2, 0, 0])
    behind, right, ahead, left = seen[4::90]
    assert (behind, right, ahead, left) == pytest.approx((0.5, 3, 2.5, 1), rel=0.02)
    assert seen[4:].min() > 0.45  # The scanner's dropouts are filled in.
    for _ in range(10):
        seen, *_ = env.step((0.1, -0.3))
    assert seen[2:4] == pytest.approx((0.1, -0.3), abs=0.02)


def test_the_rewards_add_up_to_the_progress_and_the_arrival():
    env, total, arrived = gymnasium.make(ID, world=BOX, config={"goal.point": [1, 0]}), 0.0, False
    assert env.reset(seed=0)[1]["goal"] == pytest.approx((1, 2))
    while not arrived:
        _, reward, arrived, is_late, info = env.step(AHEAD)
        total += reward
        assert not is_late
    assert info["is_success"] and total == pytest.approx(2 - math.dist(info["pose"][:2], (1, 2)))


def test_a_goal_that_is_drawn_is_clear_of_walls_and_can_be_reached():
    env = gymnasium.make(ID, world=BOX, config=STAIRS | {"regions.stairs.size": [0.4, 9.0]})
    x, y = np.transpose([env.reset(seed=seed)[1]["goal"] for seed in range(50)])
    assert x.min() > 0.23 and x.max() > 3 and y.min() > 0.23 and y.max() < 1.8
    assert np.hypot(x - 1, y - 1).min() >= 1


def test_only_the_shield_keeps_the_robot_off_a_wall():
    shielded = run(gymnasium.make(ID, world=BOX), AHEAD, 120)[-1]
    assert shielded["collisions"] == 0 and shielded["pose"][1] > 2.7
    assert "too near" in shielded["reason"] and shielded["command"][0] < 0.05
    env = gymnasium.make(ID, world=BOX, shield=False)
    env.reset(seed=0, options=FAR)
    steps = [env.step(AHEAD) for _ in range(120)]
    assert steps[-1][-1]["collisions"] == sum(reward < -0.9 for _, reward, *_ in steps) == 1
    assert env.reset()[1]["collisions"] == 0


@pytest.mark.parametrize("arguments", [{}, {"shield": False}, {"odometry": True}])
def test_regions_are_measured_from_the_start(arguments):
    infos = run(gymnasium.make(ID, world=BOX, config=STAIRS, **arguments), AHEAD, 80)
    assert 1.7 < max(info["pose"][1] for info in infos) < 1.8
    assert "stairs is a keep-out region" in infos[-1]["reason"]


def test_goal_origin_puts_them_in_the_worlds_frame():
    rug = {"centre": [1.0, 2.0], "size": [2.0, 1.0], "slow": True}
    env = gymnasium.make(ID, world=BOX, config={"goal.origin": BOX.start(), "regions.rug": rug})
    infos = run(env, AHEAD, 50)
    assert infos[5]["command"][0] == 0.15
    assert 0 < max(info["command"][0] for info in infos if info["pose"][1] > 1.5) < 0.07


def test_a_rule_about_people_sees_them():
    rule = {"rules.shy": {"formula": "person < 9 -> v <= 0", "action": "stop"}}
    infos = run(gymnasium.make(ID, world="hall", config=rule), AHEAD, 40)
    assert any(info["reason"] == "stopped: by rule shy" for info in infos)


@pytest.mark.parametrize("shield", [True, False])
def test_wild_actions_stop_the_robot_or_are_clipped(shield):
    env = gymnasium.make(ID, world=BOX, shield=shield)
    for action in (math.nan, 1), (0.1, math.nan), (math.inf, 0), (0.1, -math.inf):
        assert run(env, action, 3)[-1]["pose"] == pytest.approx(BOX.start())
    assert run(env, (1e300, -1e300), 3)[-1]["command"].tolist() == [0.15, -1.5]


@pytest.mark.parametrize(
    "action", [None, 0.1, [], [0.1], [1, 2, 3], [[0.1, 0]], [[1], 2], ["1", "0"], [1j, 0], {1: 2}]
)
def test_an_action_of_the_wrong_shape_takes_no_step(action):
    env, twin = gymnasium.make(ID), gymnasium.make(ID)
    run(env, AHEAD, 2), run(twin, AHEAD, 2)
    with pytest.raises(sidestep.InputError, match="two numbers"):
        env.step(action)
    assert data_equivalence(env.step(AHEAD), twin.step(AHEAD), exact=True)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_each_of_a_vector_runs_as_it_would_alone(mode):
    arguments = {"world": "room", "config": sidestep.load_config(), "max_episode_steps": 5}
    extra = {"context": "spawn"} if mode == "async" else {}
    envs = gymnasium.make_vec(ID, 2, mode, extra, **arguments)
    try:
        envs.reset(seed=3)
        steps = [envs.step(np.array([AHEAD, (0.1, 1.0)])) for _ in range(6)]
    finally:
        envs.close()
    alone = run(gymnasium.make(ID, **arguments), (0.1, 1.0), 5, seed=4, options=None)[-1]
    *_, is_late, infos = steps[4]
    assert is_late.all() and infos["pose"][1].tolist() == alone["pose"].tolist()
    assert not steps[5][3].any()


def test_the_picture_shows_the_robot_and_the_region_where_they_are():
    env = gymnasium.make(ID, world=BOX, config=STAIRS, render_mode="rgb_array")
    env.reset(seed=0, options={"goal": (3, 1)})
    picture = env.render()
    assert (picture.shape, picture.dtype) == ((480, 480, 3), np.uint8)

    def strongest(x, y):
        return "rgb"[picture[round(240 - 96 * (y - 1.5)), round(240 + 96 * (x - 2))].argmax()]

    assert (strongest(0.93, 1), strongest(3, 1)) == ("b", "g")
    assert picture[round(240 - 96 * 0.5), 240 - 96, 1] < 220 < picture[(240 - 96), 240, 1]


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_touches_anything_or_trespasses(config, policy):
    protected = [drive(config, policy, seed, is_protected=True, steps=500) for seed in range(2)]
    assert all(each.collisions == 0 and each.depth < 0 for each in protected)
    assert max(each.depth for each in protected) > -0.05
    bare = drive(config, policy, 0, is_protected=False)
    assert bare.collisions and bare.depth > 0


def test_the_example_trains_with_no_collision():
    command = [sys.executable, ROOT / "examples/train_policy.py", "--generations=1", "--trials=2"]
    lines = subprocess.check_output(command, text=True).splitlines()
    assert re.fullmatch(r"generation 1: \d+ of 96 goals reached, 0 collisions", lines[0])
    assert "shield off" in lines[-1]
