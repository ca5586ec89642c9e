"""Starts the processes of a run, watches them, restarts them, and cleans up after them."""

import contextlib
import dataclasses
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Self

from sidestep.bus import Bus
from sidestep.messages import Truth, Wheels
from sidestep.runtime.histogram import Histogram
from sidestep.runtime.processes import PROCESSES, Launch, Scene
from sidestep.settings import Config

MAX_RESTARTS = 5
START_DEADLINE = 30.0
STOP_DEADLINE = 2.0
# A socket's whole path must fit in 104 bytes on some systems.
LONGEST_TEMP_PATH = 60


class RunError(Exception):
    """The run cannot go on."""


class Supervisor:
    """A context manager: the processes run inside the `with` block, as long as `poll` is called."""

    def __init__(self, config: Config, scene: Scene) -> None:
        self.children: dict[str, subprocess.Popen[bytes]] = {}
        self.restarts: Counter[str] = Counter()
        self.latency_ms = Histogram()
        """From each finished scan to the motor's receipt of the command made from it."""
        self.truth: Truth | None = None
        self._config, self._scene = config, scene
        self._first_command: float | None = None

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            # The folder is private to the user and to this run, so runs cannot hear each other.
            parent = None if len(tempfile.gettempdir().encode()) <= LONGEST_TEMP_PATH else "/tmp"
            self.folder = Path(tempfile.mkdtemp(prefix="sidestep-", dir=parent))
            cleanup.callback(shutil.rmtree, self.folder, ignore_errors=True)
            self._bus = Bus(self.folder, hears=["wheels", "sim-truth"], newest_only=False)
            cleanup.callback(self._bus.close)
            cleanup.callback(self._stop_children)
            self._began = time.monotonic()
            for name in PROCESSES:
                self._start(name)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def elapsed(self) -> float:
        """The seconds since the first command reached the motor."""
        return 0.0 if self._first_command is None else time.monotonic() - self._first_command

    def poll(self, timeout: float = 0.1) -> list[Wheels]:
        """Returns the motor's new reports, after a short wait. Raises `RunError` on giving up."""
        reports = []
        for frame, now in self._bus.receive(timeout):
            if isinstance(frame.message, Truth):
                self.truth = frame.message
            elif isinstance(frame.message, Wheels):
                reports.append(frame.message)
                if frame.message.stamp is not None:
                    self._first_command = self._first_command or now
                    self.latency_ms.add(1000 * (frame.time - frame.message.stamp))
        self._check_children()
        return reports

    def _check_children(self) -> None:
        if self._first_command is None and time.monotonic() - self._began > START_DEADLINE:
            raise RunError(f"no command reached the motor within {START_DEADLINE:g} s of the start")
        for name, child in self.children.items():
            if child.poll() is None:
                continue
            ending = f"the {name} process ended with status {child.returncode}"
            # A new world would put the robot back at the start.
            if name == "world" or self.restarts[name] == MAX_RESTARTS:
                raise RunError(f"{ending}, after {self.restarts[name]} restarts")
            print(f"sidestep: {ending}; restarting it", file=sys.stderr)
            self.restarts[name] += 1
            _dismiss(child)
            self._start(name)

    def _start(self, name: str) -> None:
        scene = self._scene if name == "world" else None
        launch = Launch(self._config, scene, str(self.folder), self.restarts[name])
        # In a session of its own, a child does not get the terminal's Ctrl-C: it is told to stop.
        child = self.children[name] = subprocess.Popen(
            [sys.executable, "-P", "-m", "sidestep.runtime.child", name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert child.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            child.stdin.write(json.dumps(dataclasses.asdict(launch)).encode() + b"\n")
            child.stdin.flush()

    def _stop_children(self) -> None:
        for child in self.children.values():
            _dismiss(child)
        deadline = time.monotonic() + STOP_DEADLINE
        for child in self.children.values():
            try:
                child.wait(deadline - time.monotonic())
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()


def _dismiss(child: subprocess.Popen[bytes]) -> None:
    assert child.stdin is not None
    with contextlib.suppress(BrokenPipeError):
        child.stdin.close()
