"""Saves the last minute beside the history when a job has failed."""

import math
import time
from contextlib import closing, suppress
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.home.history import history_path, prune_recordings, recording_name
from sidestep.home.job_fields import fields_of
from sidestep.protocol.jobs import FAILURES, Status
from sidestep.protocol.journal import Entry
from sidestep.protocol.messages import Message
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import TOPICS, decode
from sidestep.recording.last_minute import LastMinute
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.settings.sections import Config

# The seconds after a failure that the recording also has.
AFTERMATH = 1.0
# To spare the card, so many seconds pass before the same failure of the same job is saved again,
# and there are no more than so many recordings in that time.
RESPITE, MOST_IN_A_RESPITE = 3600.0, 10


class BlackBox:
    def __init__(self, config: Config, run_folder: Path, *, is_late: bool = False) -> None:
        """One that `is_late` has not seen the failures that it first hears of."""
        self.trouble: str | None = None
        self._config, self._run_folder = config, run_folder
        self._history = history_path(config, run_folder)
        self._minute = LastMinute(self._checkpoints)
        self._ended: set[int] | None = None if is_late else set()
        self._saved: dict[str, float] = {}
        """When each of the latest kinds of failure was."""
        self._due: dict[int, float] = {}
        """When to save each job that has just failed."""

    def take(self, entry: Entry) -> None:
        self._minute.add(entry)
        step, frames = entry
        for data in (data for (topic, _, _), data in frames if topic == "status"):
            with suppress(InputError):
                status = decode(data, ["status"]).message
                assert isinstance(status, Status)
                self._look_for_failures(status, step.time)

    def save(self, now: float = math.inf) -> None:
        """Saves whatever is due by then."""
        for job in [job for job, due in self._due.items() if due <= now]:
            del self._due[job]
            self._write(self._history.with_name(recording_name(self._run_folder, job)))

    def _look_for_failures(self, status: Status, now: float) -> None:
        self._saved = {kind: at for kind, at in self._saved.items() if now - at < RESPITE}
        ended = {entry.job.id for entry in status.entries if entry.ending}
        new, self._ended = set() if self._ended is None else ended - self._ended, ended
        for entry in status.entries:
            is_news = entry.state in FAILURES and entry.job.id in new
            # An invalid job was never begun, so there is nothing to see.
            if is_news and entry.ending and entry.ending.cause != "invalid":
                kind = f"{fields_of(entry.job)} {entry.ending.cause}"
                if kind not in self._saved and len(self._saved) < MOST_IN_A_RESPITE:
                    self._saved[kind], self._due[entry.job.id] = now, now + AFTERMATH

    def _write(self, path: Path) -> None:
        # This brings NumPy in, which a robot that never fails can do without.
        from sidestep.recording.writer import Writer

        draft, epoch = path.with_name(".unfinished"), time.time() - time.monotonic()
        is_excerpt = not self._minute.is_whole
        with closing(Writer(draft, self._config, epoch, is_excerpt=is_excerpt)) as writer:
            for entry in self._minute.entries():
                writer.write(entry)
        self.trouble = writer.trouble
        try:
            if self.trouble:
                draft.unlink(missing_ok=True)
            else:
                draft.replace(path)
            prune_recordings(self._history, self._config.home.recordings)
        except OSError as error:
            self.trouble = f"cannot keep the recording {path} ({error.strerror})"

    def _checkpoints(self) -> dict[str, Message]:
        topics = [role.checkpoint for role in ROLES.values() if role.checkpoint]
        states = {each: Checkpoints(self._run_folder, each, TOPICS[each]).load() for each in topics}
        return {topic: state for topic, state in states.items() if state}
