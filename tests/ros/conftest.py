import contextlib
import json
import subprocess
import sys

import pytest

from conftest import ROOT
from ros.pythons import python_with
from sidestep.emulation.run import PATIENCE


@pytest.fixture(autouse=True)
def without_the_users_ros(monkeypatch):
    for name in "SIDESTEP_RCLPY", "ROS_DISTRO", "ROS_DISCOVERY_SERVER", "RMW_IMPLEMENTATION":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def processes():
    started = []

    def start(*command):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(list(map(str, command)), text=True, **pipes))
        return started[-1]

    yield start
    for process in reversed(started):
        process.terminate()
        with contextlib.suppress(ValueError):
            print(*process.communicate(timeout=PATIENCE), file=sys.stderr)  # Shown on failure.


@pytest.fixture
def robot(processes):
    def start(release="jazzy", variables=(), **options):
        script = ROOT / "tests/ros/ros_robot.py"
        process = processes(
            "env", *variables, python_with(release), "-I", script, json.dumps(options)
        )

        def tell(**order):
            print(json.dumps(order), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline() or pytest.fail(process.stderr.read()))

        tell()
        return tell

    return start
