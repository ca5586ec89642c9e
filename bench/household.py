"""A run in a furnished home with people, with its map and its page."""

import contextlib
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sidestep.bench.page import Client
from sidestep.emulation.household import settle_in
from sidestep.emulation.run import Run, wait_until
from sidestep.settings.sections import Config


@contextlib.contextmanager
def at_home(config: Config) -> Iterator[Run]:
    """Of the settings, only the scanner's rate counts."""
    with tempfile.TemporaryDirectory() as folder:
        options = *settle_in(Path(folder)), f"--set=lidar.rate={config.lidar.rate}", "--view=0"
        with Run(None, *options) as run:
            yield run


def call(run: Run, path: str, fields: object = None) -> dict[str, Any]:
    """Waits for the page, if it is still starting."""
    wait_until(lambda: "/#" in run.warnings or run.process.poll() is not None)
    if not (found := re.search(r"http://\S+", run.warnings)):
        raise RuntimeError(f"the run has ended: {run.warnings}")
    with contextlib.closing((client := Client(found[0])).line):
        return client.call(path, fields)


def wait_for_jobs(run: Run) -> list[str]:
    """Gives the state in which each has ended."""
    while not all(job["cause"] for job in call(run, "/status")["jobs"]):
        time.sleep(0.5)
    return [job["state"] for job in call(run, "/status")["jobs"]]
