"""Holds the last minute for the supervisor, and has it saved when a job has failed.

The saving takes seconds and large libraries, so a process is started for it: `excerpt.py`.
"""

import contextlib
import json
import subprocess
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

import msgpack

from sidestep.common.errors import warn
from sidestep.home.history import history_path, recording_name
from sidestep.home.job_fields import fields_of
from sidestep.protocol.jobs import FAILURES, Status
from sidestep.protocol.messages import Message
from sidestep.protocol.post import Inbox
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import TOPICS
from sidestep.recording.last_minute import LastMinute
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.settings.sections import Config

# The seconds after a failure that the recording also has.
AFTERMATH = 1.0
# To spare the card, so many seconds pass before the same failure of the same job is saved again,
# and there are no more than so many recordings in that time.
RESPITE, MOST_IN_A_RESPITE = 3600.0, 10


class BlackBox:
    def __init__(self, config: Config, run_folder: Path) -> None:
        self._config, self._run_folder = config, run_folder
        self._inbox = Inbox(run_folder)
        self._minute, self._status = LastMinute(self._checkpoints), Status()
        self._saved: dict[str, float] = {}
        """When each of the latest kinds of failure was."""
        self._due: dict[int, float] = {}
        """When to save each job that has just failed."""
        self._savers: list[subprocess.Popen[bytes]] = []

    def attend(self, status: Status, now: float) -> None:
        if status != self._status:
            self._look_for_failures(status, now)
        self._minute.add(self._inbox.receive(0), now)
        self._savers = [saver for saver in self._savers if saver.poll() is None]
        for job in [job for job, at in self._due.items() if at <= now]:
            del self._due[job]
            self._save(job)

    def close(self, now: float, patience: float) -> None:
        """Saves what is left, and waits so many seconds for each recording to be finished."""
        self._due = dict.fromkeys(self._due, now)
        self.attend(self._status, now)
        self._inbox.close()
        for saver in self._savers:
            with contextlib.suppress(subprocess.TimeoutExpired):
                saver.wait(patience)
            saver.kill()

    def _look_for_failures(self, status: Status, now: float) -> None:
        self._saved = {kind: at for kind, at in self._saved.items() if now - at < RESPITE}
        ended, self._status = status.ended_since(self._status), status
        for entry in ended:
            # An invalid job was never begun, so there is nothing to see.
            if entry.state in FAILURES and entry.ending and entry.ending.cause != "invalid":
                kind = f"{fields_of(entry.job)} {entry.ending.cause}"
                if kind not in self._saved and len(self._saved) < MOST_IN_A_RESPITE:
                    self._saved[kind], self._due[entry.job.id] = now, now + AFTERMATH

    def _save(self, job: int) -> None:
        history = history_path(self._config, self._run_folder)
        path = history.with_name(recording_name(self._run_folder, job))
        command = [sys.executable, "-P", "-m", "sidestep.runtime.excerpt", str(history), str(path)]
        try:
            # With a pipe, the supervisor would have to wait until the saver had read it all.
            with tempfile.TemporaryFile(dir=self._run_folder) as file:
                for part in json.dumps(asdict(self._config)), *self._minute.stretches():
                    msgpack.pack(part, file)
                file.seek(0)
                self._savers.append(subprocess.Popen(command, stdin=file, process_group=0))
        except OSError as error:
            warn(f"cannot keep the recording {path} ({error.strerror}); the robot goes on")

    def _checkpoints(self) -> dict[str, Message]:
        topics = [role.checkpoint for role in ROLES.values() if role.checkpoint]
        states = {each: Checkpoints(self._run_folder, each, TOPICS[each]).load() for each in topics}
        return {topic: state for topic, state in states.items() if state}
