"""`sidestep run`, as real processes."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from scenes import box_world
from sidestep.runtime.processes import Scene
from sidestep.runtime.supervisor import MAX_RESTARTS, RunError, Supervisor

# Only a bound on hanging: nothing here is timed.
PATIENCE = 60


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


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_two_runs_at_once_do_not_hear_each_other(launch, tmp_path):
    cell = tmp_path / "cell.toml"
    cell.write_text(
        "starts.a = [0, 0, 0]\n[[wall]]\nclosed = true\n"
        "points = [[0.25, 0.25], [-0.25, 0.25], [-0.25, -0.25], [0.25, -0.25]]"
    )
    runs = launch("--duration", 3, "--json"), launch("--duration", 3, "--json", "--world", cell)
    free, caged = (json.loads(run.communicate(timeout=PATIENCE)[0]) for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert free["distance"] > 0.1
    assert (caged["distance"], caged["blocked"]) == (0, True)
    for result in free, caged:
        assert (result["collisions"], result["restarts"], result["reached"]) == (0, 0, False)
        assert result["scans"] > 5
        assert 0 < result["latency_ms"]["p50"] <= result["latency_ms"]["p99"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_or_socket_outlives_a_run(launch, sockets, ending):
    run = launch()
    assert "driving straight" in run.stdout.readline()
    children = psutil.Process(run.pid).children()
    assert len(children) == 5
    assert list(sockets.glob("*/scan"))

    os.killpg(run.pid, ending)  # As a terminal does for Ctrl-C.
    out, err = run.communicate(timeout=PATIENCE)
    wait_until(lambda: not any(map(is_running, children)))
    assert (list(sockets.iterdir()), err) == ([], "")
    if ending != signal.SIGKILL:
        assert run.returncode == 0
        assert "0 collisions" in out


def test_commands_expire_when_the_planner_hangs_and_resume_after_a_restart(config):
    def told(supervisor, words):
        wait_until(lambda: any(words in wheels.reason for wheels in supervisor.poll()))

    with Supervisor(config, Scene(box_world(), 0, None)) as supervisor:
        told(supervisor, "driving straight")
        supervisor.children["planner"].send_signal(signal.SIGSTOP)
        told(supervisor, "the last command expired")
        supervisor.children["planner"].kill()
        told(supervisor, "driving straight")
        assert supervisor.restarts == {"planner": 1}


def test_an_actor_that_keeps_dying_ends_the_run(config):
    with Supervisor(config, Scene(box_world(), 0, None)) as supervisor:
        for _ in range(MAX_RESTARTS + 1):
            supervisor.poll(0)
            supervisor.children["motor"].kill()
            supervisor.children["motor"].wait()
        with pytest.raises(RunError, match="the motor process ended"):
            supervisor.poll(0)
    assert not Path(supervisor.folder).exists()


def test_the_actors_do_without_numpy():
    code = (
        "import sys, sidestep.cli as c; c.main(['sim', '--json']); sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_every_benchmark_runs(cli):
    (result,) = cli("bench", "--quick", "--json", "--set", "lidar.rate=20").json
    for name in "plan", "latency", "simulation", "memory":
        figures = result[name]["sidestep"]
        assert 0 < figures["p50"] <= figures["p99"] <= figures["max"]
    assert result["shield"]["disc, slowed by a wall"]["plans"] > 0
