"""Starts a run's first processes by forking, which saves each from importing everything again.

They are forked before any plug-in is imported or device opened. So they inherit modules and nothing
else. Each then waits for its orders, as a process that was started afresh does.
"""

import atexit
import contextlib
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar, cast

from sidestep.common.errors import InputError
from sidestep.runtime import child
from sidestep.runtime.launch import Page

# These load libraries that are slow or start threads, so each does that for itself.
APART = "recorder", "bridge", "mqtt", "link"
Pipe = tuple[int, int]
T = TypeVar("T")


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
def forked(names: Sequence[str], page: Page | None) -> Iterator[dict[str, Fork]]:
    """Gives the processes by name. Those that nobody has taken out are ended afterwards.

    A fork inherits all that has been imported, so only the program itself may call this, and never
    a library. There are none where forking is unsafe: off Linux, or once there is a second thread.
    """
    forks: dict[str, Fork] = {}
    if _may_fork():
        # An import in a fork would copy many more pages than it fills.
        for name in names:
            if name not in APART:
                child.load(name)
        # If the collector looked through the shared objects, it would copy their pages.
        gc.freeze()
        for name in names:
            forks[name] = _fork(name, forks, page)
    try:
        yield forks
    finally:
        discard(forks)


def aside(work: Callable[[], T], *, may_fork: bool) -> Callable[[], T]:
    """Has a fork do some work, so that the memory which it takes is given back afterwards.

    What it returns waits for the result, or raises the work's `InputError`.
    """
    if not (may_fork and _may_fork()):
        done = work()
        return lambda: done
    reading, writing = os.pipe()

    def answer() -> None:
        with os.fdopen(writing, "wb") as pipe:
            try:
                pickle.dump((work(), None), pipe)
            except InputError as error:
                pickle.dump((None, str(error)), pipe)

    def result() -> T:
        with os.fdopen(reading, "rb") as pipe:
            data = pipe.read()
        if os.waitpid(pid, 0)[1]:
            sys.exit(1)  # It has printed why.
        done, problem = pickle.loads(data)
        if problem is not None:
            raise InputError(problem)
        return cast(T, done)

    pid = _split(answer)
    os.close(writing)
    return result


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


def _split(work: Callable[[], object]) -> int:
    """Gives the id of a fork that does the work and ends.

    That never returns to the caller's code, whose `with` blocks are for the parent to finish.
    """
    sys.stdout.flush()
    if pid := os.fork():
        return pid
    status: object = 1
    try:
        atexit._clear()
        status = work()
    except SystemExit as ending:
        status = ending.code
    except KeyboardInterrupt:
        pass  # The parent has had it too.
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        with contextlib.suppress(BaseException):
            atexit._run_exitfuncs()
            sys.stdout.flush()
        os._exit(status if isinstance(status, int) else int(status is not None))


def _fork(name: str, siblings: dict[str, Fork], page: Page | None) -> Fork:
    (orders_out, orders_in), (beats_out, beats_in) = orders, beats = os.pipe(), os.pipe()
    pid = _split(lambda: _become(name, orders, beats, siblings, page))
    os.close(orders_out)
    os.close(beats_in)
    return Fork(pid, orders_in, beats_out)


def _become(
    name: str, orders: Pipe, beats: Pipe, siblings: dict[str, Fork], page: Page | None
) -> int:
    # In a group of its own, it does not get the terminal's Ctrl-C: it is told to stop.
    os.setpgid(0, 0)
    os.dup2(orders[0], 0)
    os.dup2(beats[1], 1)
    for descriptor in *orders, *beats:
        os.close(descriptor)
    # Held open here, a sibling's pipe would hide the supervisor's death from it.
    for sibling in siblings.values():
        sibling.stdin.close()
        sibling.stdout.close()
    if page and name != "page":
        os.close(page.descriptor)
    sys.stdout = sys.__stdout__
    if not sys.flags.safe_path:
        del sys.path[0]  # As under `python -P`, no file in the user's folder is taken for a module.
    _show_as(name)
    return child.main(name)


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
