"""Simulated time for the real drivers and the emulators, when they share the test's process.

The threads take turns, and time passes only while all of them wait. So a test takes the same course
on any machine, and a long wait costs nothing. Inside a `with` block, `Clock` takes over
`time.monotonic`, `time.sleep`, and the waits for a port, a socket, a thread, an event or a queue.

It knows nothing of the bus or of other processes. No thread may wait holding a contested lock.
"""

import contextlib
import dataclasses
import math
import queue
import select
import socket
import threading
import time
from collections.abc import Callable

import pytest
import serial.serialutil

# Reading the clock takes this many seconds, so that a loop that never sleeps still ends.
READING = 1e-6
# A busy kernel may deliver a packet late. So a reply is awaited in real time, in steps this long.
IN_FLIGHT = 0.005
real_select, real_sleep = select.select, time.sleep


class Ended(BaseException):
    """Ends a thread that has outlived its test."""


@dataclasses.dataclass(eq=False)
class Waiter:
    is_device: bool
    is_ready: Callable[[], object] = lambda: True
    deadline: float = math.inf
    turn: threading.Lock = dataclasses.field(default_factory=threading.Lock)


class Clock:
    def __init__(self):
        self.now = 1000.0
        self._main = Waiter(is_device=False)
        self._main.turn.acquire()
        self._threads = {threading.current_thread(): self._main}
        self._waiting, self._stalls, self._has_ended = [], [], False

    def stall(self, seconds, after=0.0):
        """Starves the computer: for that long, only the emulated devices run."""
        self._stalls = sorted([*self._stalls, (self.now + after, self.now + after + seconds)])

    def __enter__(self):
        self._patch = patch = pytest.MonkeyPatch()

        def replace(owner, name, simulated):
            real = getattr(owner, name)

            def either(*arguments, **more):
                if threading.current_thread() in self._threads:
                    return simulated(real, *arguments, **more)
                return real(*arguments, **more)

            patch.setattr(owner, name, either)

        patch.setattr(queue, "SimpleQueue", type("SimpleQueue", (queue.SimpleQueue,), {}))
        replace(queue.SimpleQueue, "get", self._get)
        replace(time, "monotonic", self._read)
        replace(time, "sleep", lambda _, seconds: self._wait(lambda: False, seconds))
        replace(select, "select", self._select)
        replace(threading.Thread, "start", self._start)
        replace(threading.Thread, "join", self._join)
        replace(threading.Event, "wait", lambda _, it, timeout=None: self._wait(it.is_set, timeout))
        for name in "accept", "recv", "recv_into":
            replace(socket.socket, name, self._receive)
        patch.setattr(serial.serialutil.Timeout, "TIME", staticmethod(time.monotonic))
        return self

    def __exit__(self, *_):
        self._has_ended = True
        del self._threads[threading.current_thread()]
        for thread, waiter in list(self._threads.items()):
            waiter.turn.release()
            thread.join()
        self._patch.undo()

    def _read(self, _):
        self.now += READING
        return self.now

    def _select(self, real, readers, writers, others, timeout=None):
        self._wait(lambda: any(real(readers, writers, others, 0)), timeout)
        return real(readers, writers, others, 0)

    def _receive(self, real, it, *arguments):
        def is_ready():
            return it.fileno() < 0 or real_select([it], [], [], 0)[0]

        if it.gettimeout() is None:
            self._wait(is_ready, None)
            return real(it, *arguments)
        deadline = self.now + it.gettimeout()
        while not self._wait(is_ready, IN_FLIGHT):
            if self.now > deadline:
                raise TimeoutError("timed out")
            real_sleep(IN_FLIGHT)
        return real(it, *arguments)

    def _get(self, real, it, timeout=None):
        self._wait(lambda: not it.empty(), timeout)
        return real(it, block=False)

    def _join(self, real, thread, timeout=None):
        if self._wait(lambda: thread not in self._threads, timeout):
            real(thread)

    def _start(self, real, thread):
        waiter = Waiter(getattr(thread._target, "__module__", "").startswith("sidestep.emulation"))
        waiter.turn.acquire()
        work = thread.run

        def run():
            try:
                with contextlib.suppress(Ended):
                    self._await_turn(waiter)
                    work()
            finally:
                del self._threads[thread]
                if not self._has_ended:
                    self._next().turn.release()

        thread.run = run
        # Starting a thread waits for an event, which must be in real time.
        me = self._threads.pop(threading.current_thread())
        real(thread)
        self._threads |= {threading.current_thread(): me, thread: waiter}
        self._waiting.append(waiter)

    def _wait(self, is_ready, timeout):
        """Gives the others their turns, until it is ready or the time is up. Tells which."""
        if self._has_ended:
            raise Ended
        me = self._threads[threading.current_thread()]
        me.is_ready, me.deadline = is_ready, math.inf if timeout is None else self.now + timeout
        self._waiting.append(me)
        self._next().turn.release()
        self._await_turn(me)
        if self.now == math.inf:
            raise TimeoutError("every thread waits for ever")
        return bool(is_ready())

    def _await_turn(self, waiter):
        waiter.turn.acquire()
        if self._has_ended:
            raise Ended

    def _next(self):
        """Whose turn it is. If nobody's, time moves on."""
        while True:
            self._stalls = [span for span in self._stalls if span[1] > self.now]
            resumes = [end for start, end in self._stalls[:1] if start <= self.now]
            running = [each for each in self._waiting if each.is_device or not resumes]
            for waiter in running:
                if waiter.deadline <= self.now or waiter.is_ready():
                    self._waiting.remove(waiter)
                    return waiter
            self.now = min([each.deadline for each in running] + resumes)
