"""The physics engine, the generated flats, and the study of errands in them."""

import cmath
import math
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="the physics engine needs the extra sidestep[physics]")

from sidestep import load_config
from sidestep.actors.drivers.bases.sim import SimWheels
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Feedback, Truth, Wheels
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.flat import HAZARDS, generate_flat
from sidestep.simulation.lockstep import run_lockstep, run_together
from sidestep.simulation.movers import Chaser, Walker
from sidestep.simulation.physics.body import Body
from sidestep.simulation.physics.optics import Optics
from sidestep.simulation.reach import connects
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Box, Post, Wall, World
from sidestep.studies.homes import run_errand

EXACT = {"engine": "physics", "noise": 0, "dropouts": 0, "speed_error": 0, "delay": 0}
START = {"start": (0.0, 0.0, 0.0)}
ROOM = Wall(((3, 2), (-2, 2), (-2, -2), (3, -2)), closed=True)
LOW_BOX = Box((0.6, 0), (0.2, 0.6), height=0.06)
OBLONG = [[0.18, 0.1], [-0.1, 0.1], [-0.1, -0.1], [0.18, -0.1]]


def settings(more=None):
    return load_config(overrides={f"sim.{key}": each for key, each in EXACT.items()} | (more or {}))


def drive(simulator, seconds, v, omega=0.0, rate=5.5):
    simulator.drive(simulator.truth()[0], v, omega)
    for _ in range(round(seconds * rate)):
        simulator.sweep()
    return Truth(*simulator.truth())


def beam(obstacles, degrees, origin=0j):
    directions = np.array([cmath.rect(1, math.radians(degrees))])
    return Optics(obstacles, 12.0).ranges(np.array([origin]), directions, [])[0]


def across(x, **keys):
    return Wall(((x, -9), (x, 9)), **keys)


def slant(distance, degrees):
    return pytest.approx(distance / math.cos(math.radians(degrees)), abs=1e-4)


def test_glass_is_seen_only_head_on():
    walls = [across(1, surface="glass"), across(3)]
    assert [beam(walls, 4.9), beam(walls, -5.1)] == [slant(1, 4.9), slant(3, 5.1)]


def test_a_mirror_shows_what_is_behind_the_scanner():
    walls = [across(1, surface="mirror"), across(1.1), across(-2)]
    assert [beam(walls, 2.9), beam(walls, 3.1)] == [slant(1, 2.9), slant(4, 3.1)]


def test_a_beam_between_two_mirrors_is_lost():
    assert beam([across(1, surface="mirror"), across(-1, surface="mirror")], 10) == 0


def test_black_is_seen_only_close_and_squarely_and_hides_what_is_behind():
    walls = [across(0.4, surface="black"), across(2)]
    assert [beam(walls, 59), beam(walls, 61)] == [slant(0.4, 59), 0]
    assert [beam(walls, 0, -0.59), beam(walls, 0, -0.61)] == [slant(0.99, 0), 0]


def test_a_post_has_its_surface_too():
    post = [Post((0.5, 0), 0.1, surface="black")]
    assert [beam(post, 0, 0.08j), beam(post, 0, 0.09j)] == [pytest.approx(0.44), 0]
    assert beam(post, 0, 0.11j) == beam(post, 180) == math.inf


def test_matt_ranges_are_those_of_the_kinematic_engine():
    world, ranges = generate_flat(1), []
    for engine in ("kinematic", "physics"):
        more = {"sim.engine": engine, "sim.beams": 20_000, "lidar.mount": [0.05, 0.02, 1.0]}
        ranges.append(np.frombuffer(world.simulator(settings(more), 0).sweep()[1], np.float32))
    assert np.isfinite(ranges[1]).all()
    assert np.percentile(np.abs(ranges[0] - ranges[1]), 99) < 0.01


def test_each_beam_is_cast_from_where_the_robot_then_is():
    simulator = World(START, (across(-1),)).simulator(settings({"sim.veer": 0}), 0)
    drive(simulator, 1, 0.15)
    ranges = np.frombuffer(simulator.sweep()[1], np.float32)
    # The first beam and the last both point backwards, one period apart.
    assert ranges[-1] - ranges[0] == pytest.approx(0.15 / 5.5, abs=0.002)


def test_noise_and_zeros_come_in_the_shares_that_are_set():
    config = settings({"sim.noise": 0.01, "sim.dropouts": 0.04, "sim.beams": 10_000})
    ring = Wall(tuple((2 * math.cos(at / 50), 2 * math.sin(at / 50)) for at in range(315)), True)
    ranges = np.frombuffer(World(START, (ring,)).simulator(config, 0).sweep()[1], np.float32)
    assert np.mean(ranges == 0) == pytest.approx(0.04, abs=0.005)
    assert np.std(ranges[ranges > 0]) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize("heading", [0.0, 0.8, -2.0])
def test_the_wheels_lag_and_differ_whatever_the_heading(heading):
    start = 0.0, 0.0, heading
    simulator = World({"start": start}).simulator(settings({"robot.acceleration": 5}), 0)
    halfway, truth = drive(simulator, 6, 0.1), drive(simulator, 4, 0.1)
    speed = (truth.distance - halfway.distance) / 4
    assert speed == pytest.approx(0.1, rel=0.01)
    assert 10 - truth.distance / speed == pytest.approx(0.06, abs=0.005)
    assert abs(between(start, truth.pose)[2]) == pytest.approx(0.03 / 0.147, rel=0.05)


def test_it_turns_on_the_spot():
    truth = drive(World(START).simulator(settings(), 0), 2, 0, 1.0)
    assert truth.pose == pytest.approx((0, 0, 1.9), abs=0.03)


@pytest.mark.parametrize(("more", "nose"), [({}, 0.14), ({"robot.footprint": OBLONG}, 0.18)])
def test_an_unseen_box_stops_the_robot_while_its_wheels_spin(more, nose):
    config = settings(more | {"sim.pose": "wheels", "sim.slip": 0})
    simulator = World(START, (ROOM,), (LOW_BOX,)).simulator(config, 0)
    sensors = Sensors(config, simulator, 0)
    assert np.frombuffer(sensors.sweep().ranges, np.float32).min() > 1.99
    truth = drive(simulator, 6, 0.15)
    assert truth.pose[0] == pytest.approx(0.5 - nose, abs=0.005)
    assert sensors.sweep().pose[0] == pytest.approx(0.91, abs=0.02)
    assert truth.collisions == 1 and simulator.bumpers()
    (contact,) = simulator.contacts.all
    assert contact.kind == "low" and contact.ended == simulator.truth()[0]
    assert contact.began == pytest.approx(0.3 + (0.5 - nose) / 0.15, abs=0.05)


def test_the_bumper_stays_pressed_until_the_robot_backs_off():
    simulator = World(START, box=(LOW_BOX,)).simulator(settings(), 0)
    drive(simulator, 3, 0.15)
    drive(simulator, 5, 0)
    assert simulator.bumpers() == (0.0,)
    drive(simulator, 1, -0.05)
    assert simulator.bumpers() == ()
    assert drive(simulator, 2, 0.15).collisions == 2


def test_mujoco_reports_a_near_obstacle_without_pushing_the_robot_away():
    body = Body(settings().robot, [across(0.1455)], (0.0, 0.0, 0.0), 0.01)
    assert [body.step(0, 0) for _ in range(50)][-1] == pytest.approx((0, 0, 0), abs=1e-6)
    assert min(gap for _, gap, _ in body.nearby()) == pytest.approx(0.005, abs=1e-4)


@pytest.mark.parametrize(
    ("place", "v", "pressed"), [((0.3, 0.12), 0.1, (math.pi / 3,)), ((-0.3, 0), -0.1, ())]
)
def test_the_bumper_covers_only_the_front(place, v, pressed):
    simulator = World(START, post=(Post(place, 0.015),)).simulator(settings(), 0)
    while not drive(simulator, 0.2, v).collisions:
        assert simulator.truth()[0] < 4
    assert simulator.bumpers() == pressed


def test_a_fast_robot_does_not_pass_through_a_wall():
    config = load_config("jackal", {"sim.engine": "physics"})
    truth = drive(World(START, (across(3),)).simulator(config, 0), 4, 2.0, rate=20)
    assert truth.pose[0] == pytest.approx(3 - 0.229, abs=0.02)


@pytest.mark.parametrize(("v", "counts"), [(0.0, (0, 1)), (0.1, (1, 0))])
def test_a_walker_passes_through_the_robot(v, counts):
    world = World(START, walker=(Walker(((0, 2, 0), (5, -2, 0))),))
    simulator = world.simulator(settings(), 0)
    nearest = np.frombuffer(simulator.sweep()[1], np.float32).min()
    assert nearest == pytest.approx(1.8 - 0.8 / 11, abs=0.005)
    truth = drive(simulator, 4, v)
    assert (truth.collisions, truth.bumps) == counts
    assert truth.distance == pytest.approx(4 * v, abs=0.02)


def test_the_actors_hear_the_bumper_in_lock_step():
    world, config = World(START, (ROOM,), (LOW_BOX,), goal=(2, 0)), settings()
    steps = [each for each, _ in run_lockstep(world.brief(config), world.simulator(config, 0), 6)]
    pressed = [each for each in steps if each.feedback.bumpers]
    assert pressed[0].reason == "blocked: a bumper is pressed"
    assert max(each.v for each in pressed) == 0


def test_the_simulated_base_reads_the_bumper(tmp_path):
    felt = Wheels(0.0, 0.0, "", None, feedback=Feedback(bumpers=(0.0,)))
    with (
        closing(Bus(tmp_path, publishes=["sim-feedback"], hears=["sim-wheels"])) as world,
        closing(SimWheels(settings(), {}, tmp_path)) as base,
    ):
        assert base.read() is None
        for _ in range(1000):
            world.publish("sim-feedback", felt, 0.0)
            world.receive(0.01)
            if feedback := base.read():
                break
    assert feedback == felt.feedback


def test_a_seed_fixes_a_run():
    def run(seed):
        config = load_config(overrides={"sim.engine": "physics"})
        return list(run_lockstep(config, generate_flat(0, HAZARDS).simulator(config, seed), 4))

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("key", ['surface = "glass"', "height = 0.06"])
def test_the_kinematic_engine_refuses_what_it_cannot_simulate(tmp_path, key):
    path = tmp_path / "world.toml"
    path.write_text(f"starts.a = [0, 0, 0]\n[[post]]\ncentre = [1, 0]\nradius = 0.1\n{key}")
    assert load_world(path).simulator(settings(), 0).truth()[5] == pytest.approx(0.9)
    with pytest.raises(InputError, match=r"give --set sim\.engine=physics"):
        load_world(path).simulator(load_config(), 0)


def test_the_physics_engine_refuses_what_it_cannot_simulate():
    with pytest.raises(InputError, match="wanderers or chasers"):
        World(START, chaser=(Chaser((2, 0), 0.5),)).simulator(settings(), 0)
    with pytest.raises(InputError, match="one robot at a time"):
        next(run_together(settings(), World(START), ["0,0,0", "1,0,0"], 1))


def test_without_mujoco_the_extra_is_named():
    code = "import sys; sys.modules['mujoco'] = None; from sidestep.cli import main; exit(main())"
    command = [sys.executable, "-c", code, "study", "homes"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "sidestep[physics]" in done.stderr


@pytest.mark.parametrize("seed", range(8))
def test_hazards_change_nothing_else_in_a_flat_and_leave_a_way(seed):
    plain, world = load_world("flat", seed), load_world("flat-all", seed)
    assert (plain.starts, plain.goal, plain.post) == (world.starts, world.goal, world.post)
    assert connects(world, complex(*world.start()[:2]), complex(*world.goal), 0.3)
    widths = {wall.surface: math.dist(*wall.points) for wall in world.wall}
    assert widths == pytest.approx({"glass": 0.8, "mirror": 1.2})
    assert [box.height for box in world.box if box.is_low] == [0.06]
    assert [box.size for box in world.box if box.surface == "black"] == [(1.6, 0.8)]
    (began, *here), (ended, *there), _ = world.walker[0].track
    assert math.dist(here, there) / (ended - began) == pytest.approx(0.8)


def test_the_study_counts_the_errand_that_can_be_run_alone(cli):
    errand = run_errand(load_config(), "none", 1)
    assert (errand.outcome, errand.contacts) == ("reached", 0) and errand.miss < 0.35
    outcome = cli("study", "homes", "--hazard", "none", "--runs", 1, "--seed", 1, "--json")
    assert outcome.status == 0
    ((name, row),) = outcome.json[0].items()
    assert (name, row["arrived"], row["seconds"]) == ("none", 1, errand.seconds)


@pytest.mark.parametrize(
    ("change", "cause"),
    [("sim.noise=0", "sets sim.noise itself"), ("planner=reflex", "takes no goals")],
)
def test_the_study_refuses_settings_that_it_cannot_honour(cli, change, cause):
    cli("study", "homes", "--hazard", "none", "--runs", 1, "--set", change).assert_refused(cause)


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize(
    ("hazard", "seed"), [("glass", 3), ("mirror", 4), ("box", 1), ("sofa", 5), ("person", 2)]
)
def test_an_errand_gets_past_each_hazard(planner, hazard, seed):
    errand = run_errand(load_config(overrides={"planner": planner}), hazard, seed)
    assert errand.outcome == "reached" and errand.miss < 0.35
    assert errand.contacts == errand.person_moving == 0 and errand.box_seconds < 3
