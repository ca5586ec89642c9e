import json
import os
import signal
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

import pytest

import sidestep
from clock import Clock
from sidestep.cli import main
from sidestep.emulation.run import PATIENCE
from sidestep.runtime.supervisor import Supervisor

ROOT = Path(__file__).parent.parent

# The tests already fill every core, and NumPy's threads spin while they wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The page's tests are the longest. At the front, one worker takes them in turn."""
    items.sort(key=lambda item: item.path.parent.name != "viewing")


@pytest.fixture(autouse=True)
def own_emergency_stop(tmp_path_factory, monkeypatch):
    """No test may stop another, or a real robot on this host."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(autouse=True)
def own_ros_domain(monkeypatch):
    """DDS stays on loopback, and the tests of one process hear only each other."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    monkeypatch.setenv("ROS_DOMAIN_ID", str(60 + worker))
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    for name in "ROS_STATIC_PEERS", "CYCLONEDDS_URI", "SIDESTEP_TOKEN":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def clock():
    """Simulated time, for drivers and emulators in this process."""
    with Clock() as clock:
        yield clock


@pytest.fixture
def config():
    return sidestep.load_config()


@pytest.fixture
def data():
    """The folder of real recordings, which are not ours to ship."""
    folder = Path(os.environ.get("SIDESTEP_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("needs the real recordings: set SIDESTEP_DATA to their folder")
    return folder


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]

    def assert_refused(self, *words):
        assert self.status == 2
        assert len(self.err.splitlines()) == 1, self.err
        assert all(word in self.err for word in words), self.err


@pytest.fixture
def cli(capsys):
    """Runs a command in this process."""
    return lambda *arguments: Outcome(main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def run_until(cli, monkeypatch):
    """Calls `sidestep run` in this process, and presses Ctrl-C once a condition holds.

    The condition is given the supervisor, and all the motor's reports so far.
    """
    poll = Supervisor.poll

    def run(condition, *arguments):
        reports, began = [], time.monotonic()

        def watch(supervisor, *timeout):
            reports.extend(news := poll(supervisor, *timeout))
            assert time.monotonic() - began < PATIENCE, reports[-1:]
            if condition(supervisor, reports):
                signal.raise_signal(signal.SIGINT)
            return news

        with monkeypatch.context() as patch:
            patch.setattr(Supervisor, "poll", watch)
            return cli("run", *arguments)

    return run


def cases(sample, whole):
    """How many to try. `make oracles` asks for them all."""
    return whole if os.environ.get("SIDESTEP_ALL_CASES") else sample


@pytest.fixture
def install(tmp_path_factory, monkeypatch):
    """Installs a package with one entry point, for this process and those that it starts."""

    def install(kind, name, source, package=None):
        site = tmp_path_factory.mktemp("site")
        module = f"guest_{site.name}"
        header = "import os, sys, time\nfrom sidestep.plugins import *\n"
        (site / f"{module}.py").write_text(header + textwrap.dedent(source))
        info = site / f"{package or module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {package or module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[sidestep.{kind}s]\n{name} = {module}:Guest\n")
        monkeypatch.syspath_prepend(site)
        monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        return site

    return install
