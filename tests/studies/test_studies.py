import contextlib
import csv
import json
import math
import random
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import sidestep
from runtime.supervising import is_running
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Truth
from sidestep.simulation.catalogue import load_world
from sidestep.studies import cul_de_sac, inference, memory, playground, workers
from sidestep.studies.results import ResultsFile

ROOM = """
[starts]
middle = [0, 0, 0]
[[wall]]
points = [[-1, -1], [1, -1], [1, 1], [-1, 1]]
closed = true
"""
GRID = """
worlds = ["square.toml"]
runs = {runs}
duration = {duration}
[vary]
planner = ["tasks", "reflex"]
"""
STUDY = "study", "grid", "grid.toml"
TABLE = Path("out/grid.csv")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("square.toml").write_text(ROOM)
    Path("grid.toml").write_text(GRID.format(runs=2, duration=2))


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr("sidestep.studies.plots.grid", lambda *_: None)


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def strict_json(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out, parse_constant=pytest.fail)


def track(*places):
    return [Truth(float(at), (*place, 0.0), 0.0, 0, 0, None) for at, place in enumerate(places)]


@contextlib.contextmanager
def process(*arguments, **options):
    with subprocess.Popen([sys.executable, *arguments], **options) as child:
        try:
            yield child
        finally:
            child.kill()


def rows_written():
    return TABLE.read_text().count("\n") - 1 if TABLE.exists() else 0


def test_dunn_agrees_with_scikit_posthocs():
    import scikit_posthocs

    draw = random.Random(0)
    for _ in range(10):
        groups = {
            name: [draw.randint(0, 6) + shift for _ in range(draw.randint(2, 15))]
            for shift, name in enumerate("abc")
        }
        theirs = scikit_posthocs.posthoc_dunn(list(groups.values()), p_adjust="bonferroni")
        expected = {"a-b": theirs.loc[1, 2], "a-c": theirs.loc[1, 3], "b-c": theirs.loc[2, 3]}
        assert inference.dunn(groups) == pytest.approx(expected)


def test_rank_tests_give_the_values_worked_out_by_hand():
    assert inference.mann_whitney([1, 2, 3], [4, 5, 6]) == pytest.approx(
        {"U": 0, "p": 1 / 20, "r": 4.5 / math.sqrt(9 * 7 / 12) / math.sqrt(6)}
    )
    assert inference.kruskal_wallis({"a": [1, 2], "b": [3, 4], "c": [5, 6]}) == pytest.approx(
        {"H": 32 / 7, "p": math.exp(-16 / 7)}
    )


def test_the_bootstrap_interval_is_near_the_normal_one():
    assert inference.mean_interval([-1.0, 1.0] * 200) == pytest.approx((-0.098, 0.098), abs=0.006)
    assert inference.mean_interval([3.0]) == (None, None)


def test_only_the_track_inside_the_cul_de_sac_counts():
    there_and_back = track((0, 1.4), (0, 1), (0, 0.3), (0, 1), (0, 1.8), (0, 1), (0, 0.5))
    assert cul_de_sac.judge(there_and_back) == (pytest.approx(1.4), 2, True, 0)
    assert cul_de_sac.judge(there_and_back[:3]) == (pytest.approx(0.7), 1, False, 0)


def test_a_wobble_on_the_threshold_is_one_visit():
    run = track(*((3.2, y) for y in (1, 2, 1.85, 2, 1, 2.5)))
    assert playground.judge(run)[:2] == (2, 3)


def test_the_measured_areas_are_the_worlds_dead_ends():
    assert set(cul_de_sac.INSIDE.corners()) == set(load_world("cul-de-sac").wall[0].points)
    world = load_world("playground")
    far, _, near, _ = playground.INSIDE.corners()
    assert far == pytest.approx(world.wall[0].points[2])
    assert near == pytest.approx(world.box[0].corners()[3])


def test_the_cul_de_sac_study_reports_its_rows(cli):
    result = strict_json(cli("study", "cul-de-sac", "--runs", 1, "--out", "out", "--json"))
    table = rows("out/cul-de-sac.csv")
    assert [row["seed"] for row in table] == list("012345")
    for row in table:
        assert result[f"{row['method']}, {row['start']}"]["median m"] == float(row["length"])
    # In to the stop line, 0.28 m from the back of a dead end 1 m deep, and out again.
    assert result["reflex, centre"]["median m"] == pytest.approx(2 * 0.72, abs=0.05)
    assert (result["settings"], result["simulated"]) == ("paper", True)
    assert json.loads(Path("out/cul-de-sac.json").read_text())["result"] == result
    assert Path("out/cul-de-sac.png").read_bytes().startswith(b"\x89PNG")


def test_samples_that_say_nothing_give_null(cli):
    brief = "--runs", 1, "--duration", 0.1, "--json"
    result = strict_json(cli("study", "cul-de-sac", *brief, "--set", "tasks.margin=0.01"))
    assert result["Mann-Whitney, tasks shorter"] == {"U": 4.5, "p": None, "r": None}
    assert result["Kruskal-Wallis, tasks"] == {"H": None, "p": None}
    assert set(result["Dunn's p, reflex"].values()) == {None}
    assert result["settings"] == "paper, tasks.margin=0.01"
    assert strict_json(cli("study", "latency", *brief, "--out", "out"))["all"]["mean us"] is None
    assert strict_json(cli("study", "playground", *brief, "--out", "out"))["tasks"]["visits"] == 0


def test_latency_is_grouped_by_the_length_of_the_plan(cli):
    arguments = "--runs", 1, "--duration", 10, "--out", "out", "--json"
    result = strict_json(cli("study", "latency", *arguments))
    lengths = [len(row["plan"]) for row in rows("out/latency.csv")]
    assert result["all"]["plans"] == len(lengths) > 0
    for steps in 2, 3, 4:
        assert result[f"{steps} steps"]["plans"] == lengths.count(steps)


@pytest.mark.realtime
def test_the_memory_study_measures_both_methods(cli):
    result = strict_json(cli("study", "memory", "--duration", 0.1, "--json"))
    planner = sidestep.Planner(sidestep.load_config("paper"))
    assert result["tasks"]["checker bytes"] == planner._checker_bytes
    assert result["reflex"].keys() == result["tasks"].keys()


def test_the_memory_study_never_drives_a_real_robot():
    real = {"lidar.driver": "rplidar", "motor.driver": "pigpio"}
    assert memory.simulated(sidestep.load_config(overrides=real)) == sidestep.load_config()


def test_a_row_of_a_grid_is_what_sim_gives(cli, no_plots):
    cli(*STUDY, "--out", "out")
    row = rows(TABLE)[3]
    assert (row["planner"], row["seed"]) == ("reflex", "1")
    same = "--seed", 1, "--duration", 2, "--set", "planner=reflex", "--json"
    (alone,) = cli("sim", "square.toml", *same).json
    assert float(row["distance"]) == pytest.approx(alone["distance"], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("runs = 2", "worlds is missing"),
        ('worlds = ["room"]\nrun = 2', "did you mean 'runs'"),
        ('worlds = ["room", "nowhere.toml"]', "nowhere.toml"),
        ('worlds = ["room", "room"]', "twice"),
        ('worlds = ["room"]\nvary = 3', "must be a table"),
        ('worlds = ["room"]\nvary.planner = "tasks"', "no list of values"),
        ('worlds = ["room"]\nvary.robot.max_speed = [0.1, -1]', "robot.max_speed"),
        ('worlds = ["room", "hall"]\nruns = 50001', "100,000 runs"),
        ('worlds = ["hall", "office"]', "regions"),
        ('worlds = ["square.toml"]\nvary.robot.radius = [0.1, 1.1]\nvary.tasks.d_safe = [1.2]\n'
         "vary.tasks.d_min = [2]\nvary.tasks.d_max = [3]\nvary.tasks.look = [3]", "overlaps"),
    ],
)  # fmt: skip
def test_a_bad_grid_is_refused_before_any_run(cli, text, words):
    Path("grid.toml").write_text(text)
    cli(*STUDY, "--out", "out").assert_refused("grid.toml", words)
    assert not TABLE.exists()


def test_names_stay_text(cli):
    name = "=1+1\\n$\\\\nonsense{$"
    Path("@a.toml").write_text(f'[starts]\n"{name}" = [0, 0, 0]')
    Path("grid.toml").write_text('worlds = ["@a.toml"]\nruns = 1\nduration = 1')
    first = strict_json(cli(*STUDY, "--out", "out", "--json"))
    (row,) = rows(TABLE)
    assert (row["world"], row["start"]) == ("'@a.toml", "'=1+1\\n$\\nonsense{$")
    assert strict_json(cli(*STUDY, "--out", "out", "--json")) == first


def test_resuming_keeps_whole_rows_and_redoes_a_torn_one(cli):
    command = "study", "rooms", "--duration", 1, "--out", "out", "--json"
    cli(*command, "--runs", 1)
    table = Path("out/rooms.csv")
    header, first, second = table.read_text().splitlines(keepends=True)
    marked = first.replace('"tasks",0,0,', '"tasks",0,7,')
    table.write_text(header + marked + second[:-9])
    assert strict_json(cli(*command, "--runs", 2))["tasks"]["collisions"] == 7
    assert table.read_text().splitlines(keepends=True)[1::2] == [marked, second]


@pytest.mark.parametrize(
    ("delimiter", "decimal", "encoding"),
    [(",", ".", "utf-8-sig"), (";", ",", "cp1252"), ("\t", ".", "utf-16")],
)
def test_a_table_that_a_spreadsheet_saved_is_resumed(cli, no_plots, delimiter, decimal, encoding):
    cli(*STUDY, "--out", "out")
    whole = TABLE.read_text()
    whole = whole.replace('"tasks",0,False,0,', '"tasks",0,False,7,')
    header, *kept, _ = csv.reader(whole.splitlines())
    saved = [[cell.replace(".", decimal).replace("False", "FALSE") for cell in row] for row in kept]
    lines = [*map(delimiter.join, [header, *saved]), delimiter * 3, ""]
    TABLE.write_bytes("\r\n".join(lines).encode(encoding))
    assert cli(*STUDY, "--out", "out").status == 0
    assert (TABLE.read_text(), rows(TABLE)[0]["collisions"]) == (whole, "7")


STALLS_AFTER_ONE_ROW = """
import threading
from sidestep.cli import main
from sidestep.studies.results import ResultsFile

add = ResultsFile.add

def add_and_stall(results, rows):
    add(results, rows)
    threading.Event().wait()

ResultsFile.add = add_and_stall
main()
"""


def test_a_killed_study_leaves_no_workers_and_resumes(cli, no_plots):
    Path("grid.toml").write_text(GRID.format(runs=8, duration=12))
    with process("-c", STALLS_AFTER_ONE_ROW, *STUDY, "--out", "out") as study:
        wait_until(lambda: rows_written() > 0)
        children = psutil.Process(study.pid).children()
    assert children and rows_written() == 1
    wait_until(lambda: not any(map(is_running, children)))
    assert cli(*STUDY, "--out", "out") == cli(*STUDY, "--out", "whole")
    assert TABLE.read_bytes() == Path("whole/grid.csv").read_bytes()


def test_rows_from_other_inputs_are_refused(cli, no_plots):
    cli(*STUDY, "--out", "out")
    before = TABLE.read_bytes()
    cli(*STUDY, "--out", "out", "--set", "sim.noise=0").assert_refused("other settings")
    Path("square.toml").write_text(ROOM.replace("[1, 1]", "[1, 1.1]"))
    cli(*STUDY, "--out", "out").assert_refused("other settings, worlds")
    assert TABLE.read_bytes() == before


@pytest.mark.parametrize("name", ["grid.csv", "grid.png", "grid.json"])
def test_a_file_of_the_users_is_left_alone(cli, name):
    Path(name).write_text("mine")
    cli(*STUDY, "--out", ".").assert_refused(name, "another --out")
    assert Path(name).read_text() == "mine"


@pytest.mark.parametrize("is_open", [False, True])
def test_an_absent_scheduler_is_reported(cli, monkeypatch, is_open):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if is_open:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        cli(*STUDY, "--scheduler", address).assert_refused("no Dask scheduler", address)


def test_dask_gives_the_local_rows_even_if_a_worker_is_killed(
    cli, no_plots, tmp_path_factory, monkeypatch
):
    from distributed import LocalCluster

    Path("grid.toml").write_text(GRID.format(runs=12, duration=10))
    local = cli(*STUDY, "--out", "local")
    loopback = "127.0.0.1"
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(
            LocalCluster(
                n_workers=0,
                host=loopback,
                dashboard_address=f"{loopback}:0",
                scheduler_kwargs={"dashboard": False},
            )
        )
        address, known = cluster.scheduler_address, cluster.scheduler.workers
        # The grid names its world by a relative path, which means nothing in the workers' folder.
        elsewhere = tmp_path_factory.mktemp("workers")
        command = ["distributed.cli.dask_worker", address, "--host", loopback, "--nthreads=1"]
        command += ["--no-nanny", "--no-dashboard", f"--dashboard-address={loopback}:0"]
        victim, _ = (
            stack.enter_context(process("-m", *command, f"--name={name}", cwd=elsewhere))
            for name in ("victim", "survivor")
        )
        wait_until(lambda: len(known) == 2)
        assert cli(*STUDY, "--out", "both", "--scheduler", address).out == local.out

        add = ResultsFile.add

        def add_and_kill(results, rows):
            add(results, rows)
            victim.kill()

        monkeypatch.setattr(ResultsFile, "add", add_and_kill)
        assert cli(*STUDY, "--out", "out", "--scheduler", address).out == local.out
        wait_until(lambda: len(known) == 1)
    expected = Path("local/grid.csv").read_bytes()
    assert TABLE.read_bytes() == Path("both/grid.csv").read_bytes() == expected


def test_without_scipy_a_study_runs_or_names_the_extra():
    def run(code):
        code = f"import sys; sys.modules['scipy'] = None; {code}"
        return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)

    assert run("import sidestep.studies.explore, sidestep.studies.localise").returncode == 0
    refused = run("from sidestep.cli import main; sys.exit(main(['study', 'tours']))")
    assert refused.returncode == 2 and "sidestep[study]" in refused.stderr


def test_the_command_line_starts_without_numpy():
    code = "import sys, sidestep.cli; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
