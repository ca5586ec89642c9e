"""Tells the runs that a test starts what day and time it is."""

import os

# Python imports this as it starts, in each process of a run.
SITECUSTOMIZE = """
import pathlib, time
time.time = lambda: float(pathlib.Path(__file__).with_name("time").read_text())
"""


class SetClock:
    """It stands still between two settings, so no start depends on the machine's speed."""

    OPTION = "--set=home.trust_clock=true"

    def __init__(self, folder, monkeypatch, first):
        self._folder = folder / "clock"
        self._folder.mkdir()
        (self._folder / "sitecustomize.py").write_text(SITECUSTOMIZE)
        monkeypatch.setenv("PYTHONPATH", str(self._folder), prepend=os.pathsep)
        self.set(first)

    def set(self, moment):
        (draft := self._folder / "draft").write_text(str(moment.timestamp()))
        draft.replace(self._folder / "time")
