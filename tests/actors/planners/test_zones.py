"""The zones planner. Places are complex numbers."""

import cmath
import itertools
import math
import random

import numpy as np
import pytest

import sidestep
from runtime.supervising import kill_and_await_restart
from scenes import PERIOD, box_world, drive
from sidestep.actors.planner import Planner
from sidestep.actors.planners.zones.grid import CELLS, SLOWEST, TRAFFIC, WAYS, Grid
from sidestep.common.poses import between
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Cloud, Command, Intent, Velocity
from sidestep.recording.reader import Recording
from sidestep.runtime.supervisor import Supervisor
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.movers import Walker
from sidestep.simulation.rescan import whole_frames
from sidestep.simulation.world import Post, Scene
from sidestep.studies.goals import travel
from sidestep.synthesis.agent import HALT, MOVES, Agent

ZONES = {"planner": "zones"}


@pytest.fixture
def config():
    return sidestep.load_config("alphabot", ZONES)


def cloud_of(*points, view=None, stamp=0.0):
    x, y = (np.float32(part(points)).tobytes() for part in (np.real, np.imag))
    view = np.full(360, 5.0) if view is None else view
    return Cloud(stamp, PERIOD, 0.0, x, y, np.float32(view).tobytes(), (0, 0, 0), (0, 0))


def watch(config, world, seconds, seed=0):
    """Each scan's messages, by topic."""
    steps = []
    simulator = world.simulator(config, seed)
    list(run_lockstep(config, simulator, seconds, seed, lambda _, made: steps.append(made)))
    return steps


def test_each_way_holds_its_cells_and_all_that_its_move_could_touch(config):
    grid, draw = Grid(config), random.Random(0)
    for zone, move in zip(("f", "rt", "lt", "rf", "lf"), MOVES, strict=False):
        for _ in range(100):
            turn, end = draw.uniform(-3, 3), grid.place(move.right, move.forward)
            rim = cmath.rect(config.robot.radius + 0.02, cmath.phase(end) + draw.uniform(-1.5, 1.5))
            in_cell = grid.place(*draw.choice(CELLS[zone]))
            in_cell += grid.cell * complex(draw.uniform(-0.5, 0.5), draw.uniform(-0.5, 0.5))
            for point in draw.random() * end + rim, in_cell:
                assert zone in grid.occupied(cloud_of(point * cmath.rect(1, turn)), turn)


@pytest.mark.parametrize(
    "point, zones",
    [
        (0.62, ()),
        (0.59, ("f",)),
        (0.14 + 0.45j, ("lt",)),
        (0.45 - 0.2j, ("rf",)),
        (0.2, ("a", *WAYS)),
        (-0.16, ()),
        (-0.02 + 0.17j, ("lf", "lt")),  # In none of the thesis's cells, but a diagonal hits it.
    ],
)
def test_a_fixed_point_occupies_the_zones_near_it(config, point, zones):
    assert Grid(config).occupied(cloud_of(point), 0.0) == zones


def test_a_point_that_one_scan_misses_still_counts(config):
    grid, later = Grid(config), cloud_of()
    later.pose = 0.0, 0.0, -math.pi / 2
    assert grid.occupied(grid.overlaid([cloud_of(0.55), later]), math.pi / 2) == ("f",)


def test_a_dark_sector_is_occupied_and_a_dropout_is_not(config):
    view = np.full(360, 5.0)
    view[175:185] = view[200:270] = 0
    assert Grid(config).occupied(cloud_of(view=view), 0.0) == ("lf", "lt")


@pytest.mark.parametrize(
    "end, velocity, zones",
    [
        (0.6 + 0.15j, -0.4, {"lff", "fc"}),
        (0.6 + 0.15j, 0.4, {"fc"}),
        (-0.2 + 0.4j, 0.4, {"lb"}),
        (-0.2 + 0.4j, -0.4, set()),
        (0.55 - 0.3j, 0.4j, {"fc"}),
        (0.6 + 0.15j, 0, set()),
    ],
)
def test_traffic_is_told_by_how_it_moves(config, end, velocity, zones):
    start = end - velocity
    # The tracker sees the room for a second first, as it needs a past to compare with.
    track = (1.0, start.real, start.imag), (3.0, (end + velocity).real, (end + velocity).imag)
    still = sidestep.load_config(
        "alphabot", {"robot.max_speed": 0.001, "robot.max_turn_rate": 0.001}
    )
    scan = watch(still, box_world(walker=(Walker(track, 0.15),)), 2.0)[-1]["scan"]
    velocities = [complex(each.vx, each.vy) for each in scan.tracks()]
    velocities = [each for each in velocities if abs(each) > SLOWEST]
    assert velocities == pytest.approx([velocity] if velocity else [], rel=0.3)
    assert set(Grid(config).occupied(scan, 0.0)) & set(TRAFFIC) == zones


def test_posts_do_not_seem_to_move_as_the_robot_does(config):
    posts = tuple(Post((0.5 * n, 0.55 * (-1) ** n), 0.1) for n in range(5))
    world = box_world(post=posts, goal=(2.5, 0.0))
    for step in watch(world.brief(config), world, 15):
        assert step["scan"].tracks() == []
    assert step["sim-truth"].distance > 1.5


def test_with_no_legal_restart_it_halts_and_says_so_until_there_is_one():
    planner = Planner(sidestep.load_config("alphabot", ZONES | {"goal.point": [3, 0]}))
    first = planner.step(cloud_of(0.2), 0.0)
    assert (first.notes.choice.move, first.motion) == ("halt", Velocity(0, 0))
    assert first.reason.startswith("blocked: halted, as no restart is legal with a, f,")
    later = [planner.step(cloud_of(stamp=n * PERIOD), n * PERIOD) for n in range(1, 8)]
    assert later[-1].notes.choice.move == "forward"


def test_a_broken_assumption_restarts_the_controller():
    planner = Planner(sidestep.load_config("alphabot", ZONES | {"goal.point": [3, 0]}))
    first = planner.step(cloud_of(0.55, 0.4 + 0.25j, 0.4 - 0.25j, 0.1 + 0.4j, 0.1 - 0.4j), 0.0)
    assert (first.notes.choice.occupied, first.notes.choice.move) == (WAYS, "halt")
    # What is ahead is assumed to stay there through a halt.
    *_, intent = (planner.step(cloud_of(stamp=stamp), stamp) for stamp in (0.1, 0.2, 0.3, 0.6))
    assert not intent.notes.choice.is_fresh and intent.notes.choice.move != "halt"
    assert "on a restart" in intent.reason


def audit(path, config):
    """Feeds a fresh controller from a recording. Returns the moves that the robot made."""
    frames = [frame for _, frame in whole_frames(Recording(path))]
    poses = {f.message.stamp: f.message.pose for f in frames if isinstance(f.message, Cloud)}
    intents = {(f.restart, f.seq): f.message for f in frames if isinstance(f.message, Intent)}
    agent, choices, moves = Agent(), {}, {}
    for (restart, _), intent in sorted(intents.items()):
        if not (choice := intent.notes.choice):
            continue
        if (key := (restart, choice.number)) not in choices:
            if choice.is_fresh:
                agent.restart()
            else:
                assert (restart, choice.number - 1) in choices
            choices[key], moves[key] = choice, agent.decide(choice.occupied, choice.target).move
        assert (choice, choice.move) == (choices[key], moves[key].name)

    made, cell = {}, Grid(config).cell
    for frame in frames:
        if isinstance(command := frame.message, Command) and (command.v or command.omega):
            *_, (_, restart, seq, *_) = (each for each in frame.inputs if each[0] == "intent")
            intent = intents[restart, seq]
            key = restart, intent.notes.choice.number
            move = made[key] = moves[key]
            assert move != HALT
            assert 0 <= command.v <= intent.motion.v
            assert 0 <= command.omega * intent.motion.omega <= intent.motion.omega**2
            # It keeps to the line of that move, and drives only along it.
            x, y, heading = between(choices[key].grid, poses[intent.stamp])
            step = cell * complex(move.forward, -move.right)
            at = complex(x, y) * abs(step) / step
            assert -0.04 < at.real < abs(step) + 0.04 and abs(at.imag) < 0.04
            assert not command.v or abs(math.remainder(heading - cmath.phase(step), math.tau)) < 0.3
    return list(made.values())


def test_every_command_that_moves_the_robot_is_a_move_of_the_controller(cli, config, tmp_path):
    path, seen = tmp_path / "run.mcap", set()
    for seed in 3, 12:
        options = "--set=planner=zones", f"--seed={seed}", "--record", path, "--json"
        (result,) = cli("sim", "door", *options).json
        assert (result["reached"], result["collisions"]) == (True, 0) and result["miss"] < 0.2
        moves = audit(path, config)
        length = sum(0.14 * math.hypot(move.right, move.forward) for move in moves)
        assert length == pytest.approx(result["distance"], rel=0.15)
        seen.update(move.name for move in moves)
    assert seen >= {"forward", "turn left", "turn right"}
    assert cli("replay", path).status == 0


@pytest.mark.realtime
def test_it_goes_on_through_restarts_in_real_time(cli, tmp_path):
    config = sidestep.load_config("alphabot", ZONES | {"goal.point": [2, 0]})
    with Supervisor(config, Scene(box_world(), 0, None), record=tmp_path / "run.mcap") as run:
        for name in "planner", "executor", None:
            told = []
            wait_until(lambda: told.extend(w for w in run.poll() if w.v) or len(told) > 1)  # noqa: B023
            if name:
                kill_and_await_restart(run, name)
        assert (run.restarts, run.truth.collisions) == (2, 0)
    assert len(audit(tmp_path / "run.mcap", config)) >= 2
    assert cli("replay", tmp_path / "run.mcap").status == 0


def test_the_route_leads_out_of_traps(config):
    trip = travel(config, load_world("traps", 1), 1)
    assert trip.reached and not trip.collisions


def test_a_robot_that_may_not_turn_yet_drives_on_by_the_controllers_moves():
    config, world = sidestep.load_config("jackal", ZONES), box_world(4, 3, 3, 3, goal=(-1.5, 0.0))
    trip = travel(config, world, 0, 30)
    assert trip.reached and not trip.collisions


def test_a_mission_is_completed():
    regions = {"regions.A": {"centre": [1, 0.5]}, "regions.B": {"centre": [0, -0.6]}}
    wheels, truths = drive(box_world(), 35, ZONES | regions | {"mission": "reach(A); reach(B)"})
    assert wheels[-1].outcome == "reached"
    assert min(math.dist(truth.pose[:2], (1, 0.5)) for truth in truths) < 0.25
    assert math.dist(truths[-1].pose[:2], (0, -0.6)) < 0.25


def test_a_goal_that_is_walled_off_is_given_up():
    wheels, truths = drive(
        box_world(1, 1, 1, 1), 8, ZONES | {"goal.point": [2, 0], "goal.patience": 5}
    )
    assert (wheels[-1].outcome, truths[-1].collisions) == ("failed", 0)


def test_it_roams_among_walkers_and_gives_way():
    config = sidestep.load_config("alphabot", ZONES | {"shield.level": "passive"})
    crossing = set()
    for seed in range(4):  # Not every run has someone cross just in front.
        steps = watch(config, load_world("hall"), 90, seed=seed)
        assert steps[-1]["sim-truth"].collisions == 0 and steps[-1]["sim-truth"].distance > 4
        choices = [step["intent"].notes.choice for step in steps if step["intent"].notes.choice]
        crossing |= {choice.move for choice in choices if "fc" in choice.occupied}
    assert "halt" in crossing and crossing <= {"halt", "turn right"}


def test_the_evidence_shows_the_zones_the_target_and_the_move():
    planner = Planner(sidestep.load_config("alphabot", ZONES | {"goal.point": [3, 0]}))
    planner.step(cloud_of(0.14 + 0.45j), 0.0)
    shapes = planner.explain().shapes
    roles = {shape.name: shape.role for shape in shapes if shape.name}
    assert roles == dict.fromkeys(CELLS, "open") | {"lt": "shut", "target": "guide"}
    (move,) = (np.frombuffer(shape.points, "f4") for shape in shapes if shape.role == "chosen")
    assert list(itertools.islice(move, 4)) == pytest.approx([0, 0, 0.28, 0])
