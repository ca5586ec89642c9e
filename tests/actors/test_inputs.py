"""A formula's inputs and outputs, and endless jobs, through Python and the command line."""

import json

import numpy as np
import pytest

import sidestep
from scenes import Robot, box_ranges, box_world, feed
from sidestep.actors.guidance.jobs import Queue
from sidestep.actors.inputs import MOST_BEHIND
from sidestep.api.config import as_options, as_settings
from sidestep.protocol.jobs import Hand, Job, Request

ECHO = {
    "goal.forever": "G (bell <-> lamp) & G (knock <-> horn)",
    "goal.inputs": ["knock", "bell"],
    "goal.outputs": ["lamp", "horn"],
}
OPTIONS = [f"--set={key}={json.dumps(value)}" for key, value in ECHO.items()]


def outputs(robot, scans):
    return [robot.step().outputs for _ in range(scans)]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"goal.inputs": ["door bell"]}, "no plain name"),
        ({"goal.inputs": ["2nd"]}, "no plain name"),
        ({"goal.inputs": "bell"}, "must be a list"),
        ({"goal.outputs": ["left"]}, "is a label"),
        ({"goal.inputs": ["goal"]}, "is a label"),
        ({"goal.inputs": ["GF"]}, "is an operator"),
        ({"goal.outputs": ["until"]}, "is an operator"),
        ({"goal.inputs": ["a"], "goal.outputs": ["a"]}, "comes twice"),
        ({"goal.inputs": [f"i{n}" for n in range(17)]}, "and 16"),
        ({"goal.outputs": [f"o{n}" for n in range(9)]}, "and 8"),
        (ECHO | {"goal.point": [1, 0]}, "cannot go with a goal"),
        (ECHO | {"mission": "reach(a)"}, "cannot go with a mission"),
        (ECHO | {"map.explore": True, "map.save": "a.yaml"}, "cannot go with exploring"),
        (ECHO | {"planner": "window"}, "goal.forever: .* use planner 'tasks'"),
        (ECHO | {"ros.remap": {"inputs/bel": "/bell"}}, "did you mean 'inputs/bell'"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(sidestep.InputError, match=words):
        sidestep.load_config(overrides=settings)


def test_the_settings_survive_being_written_out(cli):
    config = sidestep.load_config(overrides=ECHO)
    assert sidestep.load_config(overrides=as_settings(config)) == config
    assert cli("sim", *as_options(config), "--duration=1").status == 0


def test_an_input_keeps_its_value_and_a_bad_one_changes_nothing():
    robot = Robot(box_world(), ECHO)
    navigator = robot.navigator
    assert outputs(robot, 2) == [(), ()]
    navigator.set_input("knock", np.True_)
    navigator.set_input("bell", True)
    navigator.set_input("bell", True)
    for name, value, words in [
        ("bel", False, "did you mean 'bell'"),
        ("lamp", False, "no input 'lamp'"),
        (["bell"], False, "no input"),
        ("bell", "off", "true or false"),
        ("bell", None, "true or false"),
    ]:
        with pytest.raises(sidestep.InputError, match=words):
            navigator.set_input(name, value)
    assert outputs(robot, 3) == [("lamp", "horn")] * 3
    navigator.set_input("knock", False)
    assert outputs(robot, 1) == [("lamp",)]
    status = navigator.status()
    assert status["inputs"] == {"knock": False, "bell": True}
    assert status["outputs"] == {"lamp": True, "horn": False}
    assert status["jobs"][0]["forever"] == ECHO["goal.forever"]


@pytest.mark.parametrize("pulses", [1, 2, 500])
def test_a_pulse_between_two_scans_is_seen_and_chatter_leaves_no_backlog(pulses):
    robot = Robot(box_world(), ECHO)
    for value in [True, False] * pulses:
        robot.navigator.set_input("bell", value)
    seen = [("lamp",), ()] * min(pulses, MOST_BEHIND // 2)
    assert outputs(robot, len(seen) + 2) == [*seen, (), ()]


def test_a_restarted_planner_has_the_inputs_and_sees_no_old_pulse_again():
    robot = Robot(box_world(), ECHO)
    for value in True, False, True:
        robot.navigator.set_input("bell", value)
    assert outputs(robot, 3) == [("lamp",), (), ("lamp",)]
    robot.navigator._pipeline.restart("planner", robot.truth.elapsed)
    assert outputs(robot, 3) == [("lamp",)] * 3


def test_outputs_go_on_through_a_pause_and_a_stale_scan():
    navigator = sidestep.Navigator(sidestep.load_config(overrides=ECHO))
    navigator.pause()
    navigator.set_input("bell", True)
    assert feed(navigator, [box_ranges()])[0].outputs == ("lamp",)
    (stale,) = feed(navigator, [box_ranges()])
    assert (stale.limit, stale.outputs) == ("stale", ("lamp",))


def test_a_plugin_cannot_forge_an_output(install):
    source = """
        class Guest:
            def __init__(self, config, options): ...
            def plan(self, cloud, path):
                return Intent(cloud.stamp, Velocity(0.1, 0), "forging", outputs=("lamp",))
    """
    install("planner", "forger", source)
    config = sidestep.load_config(overrides={"planner": "forger", "goal.outputs": ["lamp"]})
    commands = feed(sidestep.Navigator(config), [box_ranges()] * 3)
    assert "forging" in commands[-1].reason and not any(each.outputs for each in commands)


def test_an_input_does_not_overrule_a_hand_as_a_later_job_would():
    queue = Queue(Job(task="roam"), sidestep.load_config(overrides=ECHO).goal)
    queue.step(Request(2.0, "set", input=("bell", True)))
    queue.step(Hand(1.0, 0.1, 0.0))
    assert queue.orders.is_paused and queue.orders.changes == {"bell": 1}


def test_an_endless_job_is_checked_as_any_other():
    stairs = {"centre": [2, 2], "radius": 0.3, "keep_out": True}
    regions = {"a": {"centre": [1, 0]}, "stairs": stairs}
    navigator = sidestep.Navigator(sidestep.load_config(overrides={"regions": regions}))
    for fields, words in [
        ({"forever": "G F inside(a)", "stay": 5}, "no stay"),
        ({"forever": "G F inside(a)", "place": "a"}, "exactly one"),
        ({"forever": "G F inside(b)"}, "no region 'b'"),
        ({"forever": "G F inside(stairs)"}, "'stairs' is a keep-out region"),
    ]:
        with pytest.raises(sidestep.InputError, match=words):
            navigator.add(**fields)
    assert navigator.add(forever="G F inside(a)") == 1


def test_a_finite_property_that_looks_endless_draws_a_warning(cli):
    formula, settings = "G F inside(a)", {"regions.a.centre": [1, 0]}
    with pytest.warns(UserWarning, match="forever"):
        sidestep.Navigator(sidestep.load_config(overrides=settings | {"goal.property": formula}))
    with pytest.warns(UserWarning, match="forever") as caught:
        sidestep.Navigator(sidestep.load_config(overrides=settings)).add(property=formula)
    assert [each.filename for each in caught] == [__file__]
    options = "--set=regions.a.centre=[1,0]", f"--set=goal.property={formula}", "--duration=1"
    assert sum("goal.forever" in line for line in cli("sim", *options).err.splitlines()) == 1


def test_sim_scripts_inputs_and_a_replay_compares_the_outputs(cli, tmp_path):
    cues = "--input=bell@1", "--input=bell=off@1", "--input=knock=on@2.5", "--input=bell@3"
    run = cli("sim", *OPTIONS, *cues, "--duration=4", "--record", file := tmp_path / "a.mcap")
    told = [line.partition(" s  output ")[2] for line in run.out.splitlines()]
    assert run.status == 0
    assert list(filter(None, told)) == ["lamp is on", "lamp is off", "horn is on", "lamp is on"]
    assert cli("replay", file).status == cli("replay", file, "--config=alphabot").status == 0
    other = cli("replay", file, '--set=goal.outputs=["horn", "lamp"]')
    assert other.status == 1 and "outputs ('horn', 'lamp')" in other.out
    cli("sim", *OPTIONS, "--input=bel@1").assert_refused("did you mean 'bell'")
