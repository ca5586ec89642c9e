"""Starts `sidestep run` as a child process, so that a test can inject faults and watch it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from sidestep.api.config import as_options
from sidestep.settings.sections import Config

# The seconds after which a wait is given up. It catches a hang, and is no measure of speed.
PATIENCE = 180.0


def wait_until(condition: Callable[[], object]) -> float:
    """Returns the seconds that it took, or raises `TimeoutError`."""
    began = time.monotonic()
    while not condition():
        if time.monotonic() - began > PATIENCE:
            raise TimeoutError(f"nothing came of it in {PATIENCE:g} s")
        time.sleep(0.005)
    return time.monotonic() - began


class Run:
    """A context manager. It needs Linux."""

    def __init__(self, config: Config | None, *arguments: str) -> None:
        """With no `config`, the arguments say what the settings are."""
        self._command = [sys.executable, "-P", "-m", "sidestep", "run", "--json", *arguments]
        self._command += as_options(config) if config else []

    def __enter__(self) -> Self:
        # Its sockets go in here too, since a run that is killed whole cannot remove them.
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                self._command,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | {"TMPDIR": self._folder.name},
                start_new_session=True,
            )
        return self

    def __exit__(self, *_: object) -> None:
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        self.process.communicate(timeout=PATIENCE)
        self._folder.cleanup()

    @property
    def warnings(self) -> str:
        return self._log.read_text()

    def pids(self) -> dict[str, int]:
        """Its processes, by the names that `ps` shows."""
        pid = self.process.pid
        found = {"supervisor": pid}
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with contextlib.suppress(OSError, IndexError):  # It has just ended.
                found[Path(f"/proc/{child}/cmdline").read_text().split("\0")[-2]] = int(child)
        return found

    def finish(self) -> dict[str, Any]:
        """Ends it as Ctrl-C would, and gives its summary."""
        self.process.send_signal(signal.SIGINT)
        assert self.process.stdout is not None
        summary: dict[str, Any] = json.loads(self.process.stdout.read())
        self.process.wait()
        return summary
