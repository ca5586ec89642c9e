"""`sidestep run`, as real processes."""

import functools
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

import sidestep
from runtime.supervising import drive_on, is_running, kill_and_await_restart, until
from scenes import PAPERS_MODEL, box_world
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.protocol.messages import Checkpoint
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.process import BACK_OFF
from sidestep.runtime.supervisor import RunError, Supervisor
from sidestep.simulation.world import Scene

pytestmark = pytest.mark.realtime


@pytest.fixture
def sockets(tmp_path_factory):
    return tmp_path_factory.mktemp("s")


@pytest.fixture
def launch(sockets):
    runs = []

    def start(*arguments):
        command = [sys.executable, "-m", "sidestep", "run", *map(str, arguments)]
        environment = {**os.environ, "TMPDIR": str(sockets)}
        runs.append(
            subprocess.Popen(
                command,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                env=environment,
                start_new_session=True,
            )
        )
        return runs[-1]

    yield start
    for run in runs:
        run.kill()
        run.communicate()


def test_two_runs_at_once_do_not_hear_each_other(launch, run_until, sockets, tmp_path, monkeypatch):
    cell = tmp_path / "cell.toml"
    cell.write_text(
        "starts.a = [0, 0, 0]\n[[wall]]\nclosed = true\n"
        "points = [[0.25, 0.25], [-0.25, 0.25], [-0.25, -0.25], [0.25, -0.25]]"
    )
    monkeypatch.setattr(tempfile, "tempdir", str(sockets))
    other = functools.cache(lambda: launch("--goal=0.4,0", "--json"))

    def has_outlasted_the_other(run, reports):
        return run.scans > 5 and other().poll() is not None and reports[-1].is_blocked

    outcome = run_until(has_outlasted_the_other, "--json", "--world", cell)
    free, caged = json.loads(other().stdout.read()), outcome.json[0]
    assert (other().returncode, outcome.status) == (0, 0)
    assert free["distance"] > 0.1 and free["reached"]
    assert (caged["distance"], caged["blocked"], caged["reached"]) == (0, True, False)
    for result in free, caged:
        assert (result["collisions"], result["restarts"]) == (0, 0)
        assert result["scans"] > 0
        assert 0 < result["latency_ms"]["p50"] <= result["latency_ms"]["p99"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_or_socket_outlives_a_run(launch, sockets, ending):
    run = launch()
    assert any("driving straight" in line for line in run.stdout)
    children = psutil.Process(run.pid).children()
    assert len(children) == 5
    assert {child.cmdline()[-1] for child in children} > {"lidar", "planner", "executor", "motor"}
    (scan,) = sockets.glob("*/scan")
    assert scan.parent.stat().st_mode & 0o777 == 0o700

    children[1].suspend()  # Even one that is frozen must end.
    os.killpg(run.pid, ending)  # As a terminal does for Ctrl-C.
    out, err = run.communicate(timeout=PATIENCE)
    wait_until(lambda: not any(map(is_running, children)))
    assert (list(sockets.iterdir()), err) == ([], "")
    if ending != signal.SIGKILL:
        assert run.returncode == 0
        assert "0 collisions" in out


def told(supervisor, words):
    wait_until(lambda: any(words in wheels.reason for wheels in supervisor.poll()))


def test_an_actor_that_keeps_dying_is_restarted_ever_later_and_then_ends_the_run(config):
    with Supervisor(config, Scene(box_world(), 0, None)) as supervisor:
        motor, lives = supervisor.processes["motor"], {}

        def kill_it():
            lives.setdefault(motor.restarts, supervisor._awake)
            motor.process.kill()
            supervisor.poll(0.01)

        with pytest.raises(RunError, match=r"the motor process ended \(Killed\), after 5"):
            wait_until(kill_it)
    assert all(lives[n + 1] - lives[n] >= wait for n, wait in enumerate(BACK_OFF))
    assert not Path(supervisor.folder).exists()


def test_a_process_that_never_starts_is_given_up(config, monkeypatch):
    monkeypatch.setattr("sidestep.runtime.process.ManagedProcess._hear", lambda _: False)
    monkeypatch.setattr("sidestep.runtime.process.START_DEADLINE", 0.0)
    monkeypatch.setattr("sidestep.runtime.process.BACK_OFF", ())
    supervisor = Supervisor(config, Scene(box_world(), 0, None))
    with supervisor, pytest.raises(RunError, match="the lidar process was silent"):
        supervisor.poll(0)


def test_a_device_that_never_works_ends_the_run_with_its_cure(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("sidestep.runtime.supervisor.DEVICE_DEADLINE", 0.5)
    outcome = cli("run", "--set=lidar.driver=rplidar", f"--set=lidar.port={tmp_path}/tty", "--json")
    assert (outcome.status, outcome.json[0]["scans"]) == (1, 0)
    assert "did not start" in outcome.err and "plug the scanner in" in outcome.err


def test_the_emergency_stop_holds_through_restarts_until_it_is_released(cli, config):
    scene = Scene(box_world(), 0, None)
    with Supervisor(config, scene) as supervisor:
        told(supervisor, "driving straight")
        assert cli("stop").status == 0
        told(supervisor, "emergency stop")
        supervisor.processes["motor"].process.kill()
        reports = []
        wait_until(lambda: reports.extend(supervisor.poll()) or supervisor.restarts)
        enough = len(reports) + 6
        wait_until(lambda: reports.extend(supervisor.poll()) or len(reports) >= enough)
        assert supervisor.restarts == 1
        assert all(wheels.v == wheels.omega == 0 for wheels in reports)
    assert cli("stop").status == 1  # Nothing is running, which the user must be told.
    with Supervisor(config, scene) as supervisor:
        drive_on(supervisor, 6)
        assert supervisor.truth.distance == 0
        cli("release")
        told(supervisor, "driving straight")


def test_the_pose_survives_a_restart_of_the_lidar_in_a_turn():
    config = sidestep.load_config(overrides=PAPERS_MODEL)  # It makes a quarter turn on the spot.
    with Supervisor(config, Scene(box_world(0.6, 1.5, 1.2, 0.5), 0, None)) as supervisor:
        told(supervisor, "turning")
        told(supervisor, "turning")
        supervisor.processes["lidar"].process.kill()
        told(supervisor, "driving straight")
        # With its planner frozen, the robot stands still.
        supervisor.processes["planner"].process.send_signal(signal.SIGSTOP)
        told(supervisor, "expired")
        rested = supervisor.truth.elapsed + 0.8
        wait_until(lambda: supervisor.poll() == [] and supervisor.truth.elapsed > rested)
        pose, truth = (
            Checkpoints(supervisor.folder, "checkpoint", Checkpoint).load().sweep.pose,
            supervisor.truth.pose,
        )
    assert truth[0] > 0.25 and truth[2] > 1
    assert pose == pytest.approx(truth, abs=0.03)


def test_a_run_replays_exactly_through_a_restart_of_each_actor(cli, config, tmp_path):
    with Supervisor(
        config, Scene(box_world(), 0, None), record=tmp_path / "run.mcap"
    ) as supervisor:
        for name in "lidar", "planner", "executor", None:
            drive_on(supervisor, 6)
            if name:
                kill_and_await_restart(supervisor, name)
    outcome = cli("replay", tmp_path / "run.mcap")
    assert outcome.status == 0 and "cut off" not in outcome.err
    assert "identical, through 3 restarts" in outcome.out
    assert int(outcome.out.split()[1]) >= supervisor.scans - 3


def test_a_recording_outlives_a_kill_and_the_robot_outlives_its_recorder(cli, config, tmp_path):
    def commands_saved():
        outcome = cli("replay", tmp_path / "run.mcap", "--json")
        return outcome.json[0]["commands"] if outcome.out else 0

    with Supervisor(
        config, Scene(box_world(), 0, None), record=tmp_path / "run.mcap"
    ) as supervisor:
        until(supervisor, lambda: supervisor.processes["recorder"].has_worked)
        enough = supervisor.scans + 15
        drive_on(supervisor, 15)
        wait_until(lambda: supervisor.poll() and commands_saved() >= enough)
        supervisor.processes["recorder"].process.kill()
        drive_on(supervisor, 10)
        assert supervisor.processes["recorder"].condition.state == "ended"
    outcome = cli("replay", tmp_path / "run.mcap", "--json")
    assert outcome.status == 0 and "cut off" in outcome.err
    assert outcome.json[0]["commands"] >= enough


def test_a_full_disk_stops_the_recording_and_not_the_robot(launch):
    run = launch("--record", "/dev/full")
    assert "No space left" in run.stderr.readline()
    assert any("fresh ground" in line for line in run.stdout)
    run.terminate()
    assert "0 restarts" in run.communicate(timeout=PATIENCE)[0] and run.returncode == 0


def test_a_recording_plays_to_its_end_with_no_motor(cli, run_until, tmp_path):
    def hold_the_lidar_until_the_others_listen(run, _):
        lidar = run.processes["lidar"]
        are_up = all(each.has_worked for each in run.processes.values() if each is not lidar)
        lidar.process.send_signal(signal.SIGCONT if are_up else signal.SIGSTOP)

    log = tmp_path / "scans.txt"
    log.write_text("".join(f"{angle} 2000\n" for _ in range(20) for angle in range(360)))
    options = "--set=lidar.driver=log", "--set=motor.driver=none", "--set=lidar.rate=10", "--json"
    outcome = run_until(hold_the_lidar_until_the_others_listen, f"--set=lidar.port={log}", *options)
    assert (outcome.status, outcome.json[0]["collisions"]) == (0, None)
    assert 0 < outcome.json[0]["scans"] <= 20
    cli("run", f"--set=lidar.port={log}.gone", *options).assert_refused("scans.txt.gone")


@pytest.mark.skipif(sys.platform != "linux", reason="processes are forked only on Linux")
def test_processes_that_a_run_does_not_need_are_ended(launch, tmp_path):
    log = tmp_path / "scans.txt"
    log.write_text("".join(f"{angle} 2000\n" for _ in range(200) for angle in range(360)))
    run = launch("--set=lidar.driver=log", "--set=motor.driver=none", f"--set=lidar.port={log}")
    run.stdout.readline()
    children = psutil.Process(run.pid).children()
    assert [child.cmdline()[-2:] for child in children] == [
        ["sidestep.runtime.child", name] for name in ("lidar", "planner", "executor", "motor")
    ]


def test_the_demo_keeps_its_home_to_the_end_and_then_removes_it(tmp_path):
    command = sys.executable, "-m", "sidestep", "demo", "--duration=0.5"
    run = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    assert run.returncode == 0 and "No such file" not in run.stderr
    assert not list(tmp_path.glob("sidestep-demo-*"))


def test_the_actors_do_without_numpy():
    code = (
        "import sys, sidestep.cli as c; c.main(['sim', '--json']); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
