"""Starts a run's first processes by forking, which saves each from importing everything again.

They are forked before any plug-in is imported or device opened. So they inherit modules and nothing
else. Each then waits for its orders, as a process that was started afresh does.
"""

import contextlib
import gc
import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from sidestep.common.schema import prepare
from sidestep.runtime import child
from sidestep.runtime.launch import Launch, Page


class Fork:
    """A forked process, with as much of `subprocess.Popen` as the supervisor uses."""

    def __init__(self, pid: int, stdin: int, stdout: int) -> None:
        self.pid = pid
        self.returncode: int | None = None
        self.stdin, self.stdout = os.fdopen(stdin, "wb", 0), os.fdopen(stdout, "rb", 0)

    def poll(self) -> int | None:
        if self.returncode is None:
            has_ended, status = os.waitpid(self.pid, os.WNOHANG)
            self.returncode = os.waitstatus_to_exitcode(status) if has_ended else None
        return self.returncode

    def wait(self, timeout: float = math.inf) -> None:
        deadline = time.monotonic() + timeout
        while self.poll() is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(child.__name__, timeout)
            time.sleep(0.002)

    def send_signal(self, number: int) -> None:
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


@contextlib.contextmanager
def forked(names: Iterable[str], page: Page | None) -> Iterator[dict[str, Fork]]:
    """Gives the processes by name. Those that nobody has taken out are ended afterwards.

    A child leaves this call by `SystemExit`, so only the program itself may call it, and never a
    library. There are none where forking is unsafe: off Linux, or once there is a second thread.
    """
    forks: dict[str, Fork] = {}
    if _may_fork():
        prepare(Launch)  # Once, for all of them.
        # If the collector looked through the shared objects, it would copy their pages.
        gc.freeze()
        for name in names:
            forks[name] = _fork(name, forks, page)
    try:
        yield forks
    finally:
        discard(forks)


def discard(forks: dict[str, Fork]) -> None:
    """Ends processes that were never given orders."""
    while forks:
        _, fork = forks.popitem()
        with fork.stdin, fork.stdout:
            fork.kill()
            fork.wait()


def _may_fork() -> bool:
    threads = Path("/proc/self/task")
    # With a standard stream closed, a pipe would take its number.
    has_streams = all((sys.__stdin__, sys.__stdout__, sys.__stderr__))
    return has_streams and threads.is_dir() and len(list(threads.iterdir())) == 1


def _fork(name: str, siblings: dict[str, Fork], page: Page | None) -> Fork:
    (orders_out, orders_in), (beats_out, beats_in) = os.pipe(), os.pipe()
    sys.stdout.flush()
    if pid := os.fork():
        os.close(orders_out)
        os.close(beats_in)
        return Fork(pid, orders_in, beats_out)

    # In a group of its own, it does not get the terminal's Ctrl-C: it is told to stop.
    os.setpgid(0, 0)
    os.dup2(orders_out, 0)
    os.dup2(beats_in, 1)
    for descriptor in orders_out, orders_in, beats_out, beats_in:
        os.close(descriptor)
    # Held open here, a sibling's pipe would hide the supervisor's death from it.
    for sibling in siblings.values():
        sibling.stdin.close()
        sibling.stdout.close()
    if page and name != "page":  # The number stays taken, since its owner will still close it.
        with Path(os.devnull).open() as nothing:
            os.dup2(nothing.fileno(), page.descriptor)
    sys.stdout = sys.__stdout__
    if not sys.flags.safe_path:
        del sys.path[0]  # As under `python -P`, no file in the user's folder is taken for a module.
    _show_as(name)
    sys.exit(child.main(name))


def _show_as(name: str) -> None:
    """Rewrites the command line that `ps` and `pkill -f` see, to end as a new process's does.

    Its length cannot change, so the first word is padded out. That word has the name too, since
    `ps` cuts a long line short.
    """
    with contextlib.suppress(OSError, ValueError), Path("/proc/self/mem").open("r+b", 0) as memory:
        # Fields 48 and 49 say where it lies. The process's name, the second, may hold spaces.
        start, end = map(
            int, Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[45:47]
        )
        tail = f"\0-m\0{child.__name__}\0{name}\0".encode()
        memory.seek(start)
        memory.write(
            (f"sidestep-{name}".encode().ljust(end - start - len(tail)) + tail)[start - end :]
        )
