"""The grid's maps, its simulator and the cure."""

import itertools

import pytest

from sidestep.common.errors import InputError
from sidestep.studies.traffic import drive
from sidestep.synthesis.agent import MOVES, Agent
from sidestep.traffic.grid import HEADINGS, Pose
from sidestep.traffic.judge import crash
from sidestep.traffic.map_file import load_map, parse
from sidestep.traffic.simulator import Simulator
from sidestep.traffic.towns import generate_town, has_free_route

ROAD = "----------------\n" * 3 + "plan end\n"
CAR = "agent car:\ntime 0; start [(0,1)]; heading EAST; target (14,1);\n"
LANE = " ".join(map(str, range(16)))


def simulate(text, steps=100, **options):
    simulator = Simulator(parse(text)[0], **options)
    return list(simulator.run(steps)), simulator.summary()


def moves(frames):
    return [act.decision.move.name for frame in frames for act in frame.acts]


def test_moves_and_targets_turn_with_the_heading():
    east = Pose((5, 5), HEADINGS["east"])
    assert [(east.after(move).cell, east.after(move).facing) for move in MOVES] == [
        ((7, 5), "east"),
        ((6, 6), "south"),
        ((6, 4), "north"),
        ((6, 6), "east"),
        ((6, 4), "east"),
        ((5, 5), "east"),
    ]
    assert list(map(east.towards, [(9, 6), (6, 6), (0, 5)])) == ["forward", "right", "left"]


@pytest.mark.parametrize("name", ["loop", "two-rooms", "crossing"])
def test_what_loops_without_the_cure_arrives_with_it(cli, name):
    alone, cured = (cli("traffic", name, "--json", *flag) for flag in (["--no-cure"], []))
    assert {each["outcome"] for each in alone.json[0]["agents"].values()} == {"looping"}
    assert (alone.status, cured.status) == (1, 0)
    assert cured.json[0]["reached"] and not cured.json[0]["collisions"]


def test_the_loop_is_four_right_turns():
    frames = list(Simulator(load_map("loop")[0], cure=False).run(8))
    assert moves(frames) == ["turn right"] * 8 and frames[4].agents == frames[0].agents


def test_the_cure_learns_of_a_blockage_only_by_sensing_it():
    grid = load_map("two-rooms")[0]
    runs = (Simulator(each).run() for each in (grid, grid._replace(statics=())))
    blocked, free = ([frame.agents[0][1].cell for frame in run] for run in runs)
    assert blocked[:5] == free[:5] == [(x, 10) for x in range(2, 11, 2)]
    assert min(y for _, y in blocked) <= 3 and min(y for _, y in free) == 10


def test_the_cure_straightens_the_zigzag():
    text = ("-" * 20 + "\n") * 20 + "plan end\nagent a: start (2,2); heading EAST; target (16,16);"
    alone, cured = (simulate(text, cure=cure)[1]["agents"]["a"] for cure in (False, True))
    assert (alone["turns"], cured["turns"], cured["outcome"]) == (14, 2, "arrived")


def test_in_towns_the_controller_makes_every_move_and_traffic_is_lawful():
    for seed in range(4):
        for frame in Simulator(generate_town(seed), seed).run(60):
            for act in frame.acts:
                shown = act.pose.towards(act.advice.target)
                assert act.decision.move == Agent().decide(act.occupied, shown).move
            cells = [pose.cell for _, pose in frame.movers]
            cells += [cell for act in frame.acts for cell in act.pose.body]
            assert len(cells) == len(set(cells))
    assert drive(True, 0).arrived and drive(True, 0) == drive(True, 0)


def test_a_free_route_needs_room_to_turn():
    for width, is_free in (2, False), (3, True):
        road = set(itertools.product(range(9), range(width)))
        assert has_free_route(road, Pose((4, 0), HEADINGS["east"]), (1, width - 1)) == is_free


@pytest.mark.parametrize(
    ("other", "hit"),
    [
        ("static obstacle rock: loc (6,1);", "rock at (6,1)"),
        ("path van: 1, 7 7; repeat;", "van at (7,1)"),
        ("agent bus: start (12,1); heading WEST; target (0,1); f [];", "bus at (7,1)"),
    ],
)
def test_the_judge_catches_an_agent_that_is_blind_ahead(other, hit):
    frames, summary = simulate(ROAD + CAR + "flex zones: f [];\n" + other, cure=False)
    assert summary["collisions"] and not summary["reached"]
    assert next(act.crash for frame in frames for act in frame.acts if act.crash) == hit
    assert simulate(ROAD + CAR + other.replace(" f [];", ""))[1]["collisions"] == 0


def test_the_judge_sees_what_is_jumped_over():
    road = {(0, 0), (1, 0), (2, 0)}
    assert crash([(0, 0)], [(2, 0)], road, {(1, 0): "a cat"}) == "a cat at (1,0)"
    assert crash([(0, 0)], [(1, 1)], road, {}) == "the side of the road at (1,1)"


def test_obstacles_appear_on_time_and_by_the_seed():
    text = ROAD + CAR + "static obstacle a:\nstart 2; loc (15,0);\nstatic obstacle b: loc random;"
    runs = [simulate(text, 3, seed=seed)[0] for seed in (0, 0, 1)]
    assert runs[0][2].appeared == [("a", (15, 0))]
    assert runs[0][0].appeared == runs[1][0].appeared != runs[2][0].appeared


def test_an_obstacle_waits_when_close_and_then_passes():
    text = ROAD + CAR.replace("time 0", "time 99") + f"path a: 0, {LANE};\npath b: 1, 4; repeat;"
    frames, _ = simulate(text, 6)
    assert [frame.movers[0][1].cell[0] for frame in frames] == [0, 1, 2, 3, 3, 4, 5]


def test_a_broken_assumption_restarts_or_halts(cli, tmp_path):
    file, history = tmp_path / "map.txt", tmp_path / "history.txt"
    # Oncoming and overtaking traffic stand in the left lane at once.
    file.write_text(
        ROAD + CAR.replace("(0,1)", "(4,1)") + "path a: 0, 3 4 5;\npath b: 0, 8 7 7 7;\n"
    )
    outcome = cli("traffic", file, "--history", history)
    assert outcome.status == 0 and "no legal restart" in outcome.out
    assert "halt\n    halts, as no restart is legal" in history.read_text()
    cli("traffic", "road", "--history", history)
    assert "the controller restarts: the inputs break the assumption" in history.read_text()


def test_a_saved_controller_drives(cli, tmp_path):
    spec, saved = tmp_path / "ahead.structuredslugs", tmp_path / "ahead.json"
    for output in "move", "gear":
        spec.write_text(f"[INPUT]\nof\n[OUTPUT]\n{output}:0...9\n[SYS_TRANS]\n{output} = 0\n")
        cli("synth", spec, "-o", saved)
        outcome = cli("traffic", "two-rooms", "--controller", saved)
        if output == "move":
            assert outcome.status == 1 and "collided at (14,10)" in outcome.out
    outcome.assert_refused("needs the output move")
    spec.write_text("[INPUT]\nof\n[OUTPUT]\nmove:0...9\n[SYS_INIT]\nmove = 7\n")
    cli("synth", spec, "-o", saved)
    cli("traffic", "road", "--controller", saved).assert_refused("unknown move", "0 to 5")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("--o-\nplan end", "line 1, column 3: 'o' is no cell"),
        ("----\n---\nplan end", "line 2, column 4: this row has 3"),
        ("-" * 101 + "\nplan end", "line 1, column 1: the grid is over the limit of 100"),
        ("----\n", "no line 'plan end'"),
        (ROAD, "there is no agent"),
        (ROAD + CAR.replace("EAST", "EST"), "line 6, column 32: 'est' is no heading"),
        (ROAD + CAR.replace("(14,1)", "(14,3)"), "line 6, column 45: (14,3) is not on the road"),
        (ROAD + CAR.replace("(0,1)", "(15,1)"), "line 6, column 16: the agent's nose"),
        (ROAD + CAR + CAR, "line 7, column 7: two agents"),
        (ROAD + CAR + "hello;", "line 7, column 1: 'hello' is not known"),
        (ROAD + CAR + "lorry a:", "line 7, column 1: 'lorry a:' is not understood"),
        (ROAD + CAR + "path p: 0, 1 2 4;", "line 7, column 16: the path jumps to (4,0)"),
        (ROAD + CAR + "path p: 0, 1 2", "line 7, column 9: '0, 1 2' has no ';'"),
    ],
)
def test_a_fault_is_placed(text, words):
    with pytest.raises(InputError) as error:
        parse(text)
    assert words in str(error.value)


def test_bad_options_and_the_wrong_command(cli, tmp_path):
    (file := tmp_path / "map.txt").write_text(ROAD + CAR, "utf-16")
    assert cli("traffic", file, "--no-cure").out.startswith(
        "car: arrived at (14,1); steps 7, turns 0"
    )
    cli("traffic", file, "--history", file).assert_refused("overwrite")
    cli("traffic", file, "--steps", 10_001).assert_refused("10,000")
    cli("traffic", "nowhere").assert_refused("two-rooms")
    for source in file, "crossing":
        cli("sim", source).assert_refused("sidestep traffic")


def test_the_authors_maps(cli, data):
    crossing, straight = data / "grid/fourWayCrossing3.txt", data / "grid/pathedStraight.txt"
    assert load_map(str(crossing))[0].trips[0].zones["fc"] == ((-2, 4), (-2, 5), (1, 3), (2, 3))
    assert cli("traffic", crossing).status == 0
    cli("traffic", straight).assert_refused("line 9, column 65", "rfp", "--lenient", "2 more")
    outcome = cli("traffic", straight, "--lenient")
    assert outcome.status == 0 and "line 32, column 1" in outcome.err.splitlines()[2]
    grid = load_map(str(straight), lenient=True)[0]
    assert [each.places for each in grid.statics] == [((18, 1),), ((18, 2),), ((14, 2),)]
    assert [len(each.cells) for each in grid.tracks] == [35, 35, 72]
