"""Waits for a `Supervisor` that the test polls itself, and for processes."""

import contextlib

import psutil

from sidestep.emulation.run import wait_until


def until(supervisor, condition):
    def has_come():
        supervisor.poll()
        return condition()

    wait_until(has_come)


def drive_on(supervisor, scans):
    """Waits until the motor has had a command for that many more scans."""
    enough = supervisor.scans + scans
    until(supervisor, lambda: supervisor.scans >= enough)


def kill_and_await_restart(supervisor, name):
    child = supervisor.processes[name]
    before = child.restarts
    child.process.kill()
    until(supervisor, lambda: child.restarts > before)


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
