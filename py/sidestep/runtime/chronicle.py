"""Writes each job into the history as it ends."""

from pathlib import Path

from sidestep.common.errors import warn
from sidestep.home.history import add_to_history, recording_name
from sidestep.protocol.jobs import FAILURES, Ending, Entry, Status, plain_entry


class Chronicle:
    def __init__(self, path: Path, run_folder: Path) -> None:
        self._path, self._run_folder = path, run_folder
        self._written: set[int] = set()
        self._began: dict[int, float] = {}
        """On the steady clock, since the time of day may be set while a job runs."""
        self._is_in_trouble = False

    def note(self, status: Status, now: float, clock: float | None) -> None:
        """`clock` is the seconds since 1970 at the time `now`, if they are known."""
        for entry in status.entries:
            if entry.state == "running":
                self._began.setdefault(entry.job.id, now)
            elif entry.ending and entry.job.id not in self._written:
                self._write(entry, now, clock)
        self._written = {entry.job.id for entry in status.entries if entry.ending}

    def close(self, status: Status, now: float, clock: float | None) -> None:
        """The jobs that are left end with the run."""
        self.note(status, now, clock)
        for job in (entry.job for entry in status.entries if not entry.ending):
            ending = Ending(job.id, "cancelled", "cancelled", "the robot was switched off")
            self._write(Entry(job, ending.outcome, ending), now, clock)

    def _write(self, entry: Entry, now: float, clock: float | None) -> None:
        line = plain_entry(entry)
        # A job can end before the status has shown it running, unless it is cancelled.
        began = self._began.pop(entry.job.id, None if entry.state == "cancelled" else now)
        if clock is not None:
            line["began"] = None if began is None else round(clock - (now - began), 1)
            line["ended"] = round(clock, 1)
        if entry.state in FAILURES:
            line["recording"] = recording_name(self._run_folder, entry.job.id)
        try:
            add_to_history(self._path, line)
            self._is_in_trouble = False
        except OSError as error:
            if not self._is_in_trouble:
                warn(
                    f"cannot add to the history {self._path} ({error.strerror}); the robot goes on"
                )
            self._is_in_trouble = True
