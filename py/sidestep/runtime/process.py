"""One process in the supervisor's care: its pipes, its health, and when to start it again."""

import contextlib
import dataclasses
import functools
import json
import math
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from sidestep.protocol.messages import Condition
from sidestep.runtime.forks import Fork
from sidestep.runtime.heartbeat import REST, WORK, Health
from sidestep.runtime.launch import Launch
from sidestep.runtime.topology import PROCESSES

# The seconds that a process has for its first heartbeat, and then from one to the next.
START_DEADLINE = 30.0
HUNG = 3.0
# The wait before each restart. One more failure ends the run, unless there is a quiet spell first.
BACK_OFF = (0.0, 0.25, 0.5, 1.0, 2.0)
QUIET_SPELL = 60.0
PIPE_SIZE = 65_536


class ManagedProcess:
    """Times are the supervisor's waking time, so that its own freeze counts against nobody."""

    def __init__(
        self, name: str, launch: Callable[[], Launch], guest: str, fork: Fork | None
    ) -> None:
        self.name, self.guest = name, guest
        self.restarts = 0
        self.health = Health()
        self.has_worked = False
        self.first_heard: float | None = None
        self.beat_at = -math.inf
        """When its last heartbeat was sent, on the host's clock."""
        self.rests = self._rested = False
        """Whether it is to be told that it may rest."""
        self._launch = launch
        self._failures = self._dropped_before = 0
        self._due: float | None = None
        self._unsent, self._is_silent = b"", False
        self._start(0.0, fork)

    @property
    def dropped(self) -> int:
        return self._dropped_before + self.health.dropped

    @property
    def is_waiting(self) -> bool:
        return self._due is not None

    @property
    def trouble(self) -> str | None:
        is_frozen = self._is_silent and not self.is_waiting
        return f"the {self.name} process is frozen" if is_frozen else self.health.trouble

    @property
    def condition(self) -> Condition:
        if self.is_waiting:
            return _condition(
                "ended" if self._due == math.inf else "restarting", self.restarts, None
            )
        if trouble := self.trouble:
            return _condition("troubled", self.restarts, trouble)
        return _condition("working" if self.health.working else "starting", self.restarts, None)

    def listen(self, now: float) -> None:
        """Takes in its heartbeats, and starts it if its wait is over."""
        if self._due is not None:
            if now >= self._due:
                self.restarts, self._due = self.restarts + 1, None
                self._start(now)
            return
        assert self.process.stdout is not None and self.process.stdin is not None
        self.process.poll()  # First, so that the last words of one that has ended are heard.
        kind = PROCESSES[self.name]
        if self._hear():
            self.has_worked |= self.health.working
            self.first_heard = now if self.first_heard is None else self.first_heard
            self._heard, self._deadline = now, HUNG
        elif kind.is_unhurried and self.silence(now) > HUNG / 3:
            self._heard = now if _is_busy(self.process.pid) else self._heard
        self._is_silent = self.silence(now) > self._deadline
        # It gets its orders as it reads them, so that one that is stuck cannot hold us up.
        if not self._unsent and (self.rests or self._rested or kind.minds_supervisor):
            self._unsent, self._rested = REST if self.rests else WORK, self.rests
        if self._unsent:
            with contextlib.suppress(BrokenPipeError):
                self._unsent = self._unsent[self.process.stdin.write(self._unsent) or 0 :]

    def silence(self, now: float) -> float:
        return now - self._heard

    def failure(self, now: float) -> str | None:
        """What has become of it, if it has ended or hangs. One that hangs is killed."""
        if self.is_waiting:
            return None
        if (status := self.process.returncode) is not None:
            how = signal.strsignal(-status) if status < 0 else f"status {status}"
            return f"the {self.name} process{self.guest} ended ({how})"
        # One whose unsaved work no successor could make good is left, since it may yet thaw.
        kind = PROCESSES[self.name]
        if self._is_silent and (kind.may_restart or not kind.saves):
            self.process.kill()
            return f"the {self.name} process{self.guest} was silent for {self._deadline:g} s"
        return None

    def restart_later(self, now: float) -> bool:
        """Returns False if it has failed too often."""
        self._failures = 1 + (self._failures if now - self._started < QUIET_SPELL else 0)
        if self._failures > len(BACK_OFF):
            return False
        self.end(0.0)
        self._due = now + BACK_OFF[self._failures - 1]
        self._dropped_before, self.health = self.dropped, Health()
        return True

    def abandon(self) -> None:
        self.end(0.0)
        self._due = math.inf

    def dismiss(self) -> None:
        assert self.process.stdin is not None
        self.process.stdin.close()
        self.process.send_signal(signal.SIGCONT)

    def end(self, patience: float) -> None:
        """Its last heartbeat is then in `health`."""
        self.dismiss()
        try:
            self.process.wait(patience)
        except subprocess.TimeoutExpired:
            self.process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):  # It may be stuck in a driver.
                self.process.wait(0.5)
        assert self.process.stdout is not None
        if not self.process.stdout.closed:
            self._hear()
            self.process.stdout.close()

    def _hear(self) -> bool:
        assert self.process.stdout is not None
        if not (lines := self.process.stdout.read(PIPE_SIZE)):
            return False
        time, _, health = lines.splitlines()[-1].partition(b" ")
        try:
            self.beat_at, self.health = float(time), _health_in(health)
        except (ValueError, TypeError):  # Start-up may print anything.
            return False
        return True

    def _start(self, now: float, fork: Fork | None = None) -> None:
        launch = dataclasses.replace(self._launch(), restart=self.restarts)
        # In a group of its own, it does not get the terminal's Ctrl-C: it is told to stop.
        self.process: Fork | subprocess.Popen[bytes] = fork or subprocess.Popen(
            [sys.executable, "-P", "-m", "sidestep.runtime.child", self.name],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,
            pass_fds=[launch.page.descriptor] if self.name == "page" and launch.page else [],
        )
        assert self.process.stdout is not None and self.process.stdin is not None
        os.set_blocking(self.process.stdin.fileno(), False)
        os.set_blocking(self.process.stdout.fileno(), False)
        self._unsent = pickle.dumps(launch)
        self._started = self._heard = now
        self._deadline = START_DEADLINE
        self.listen(now)


# The very same object is quick to compare with the last.
_condition = functools.lru_cache(16)(Condition)


@functools.lru_cache(16)  # One heartbeat is much like the next.
def _health_in(line: bytes) -> Health:
    return Health(*json.loads(line))


def _is_busy(pid: int) -> bool:
    """Whether it is working, or waiting for a processor or a disk. Off Linux, it may be."""
    try:
        return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[0] in b"RD"
    except (OSError, IndexError):
        return True
