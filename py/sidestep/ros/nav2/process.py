"""Starts the relay on the user's own ROS, and exchanges lines of JSON with it."""

import contextlib
import importlib.util
import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from sidestep.settings.sections import Ros

RELAY = Path(__file__).with_name("relay.py")
# The seconds that the doctor gives ROS's libraries to load.
LOADING = 60.0
CURE = "source ROS's setup.bash, or set SIDESTEP_RCLPY to a Python that has rclpy"


def ros_python() -> str | None:
    """The Python that has the user's rclpy, if ROS has been set up in this shell."""
    if chosen := os.environ.get("SIDESTEP_RCLPY"):
        return chosen
    if not os.environ.get("ROS_DISTRO"):
        return None
    # ROS puts its packages on every Python's path, but only one version can load them.
    found = importlib.util.find_spec("rclpy")
    is_ours = found and f"python3.{sys.version_info.minor}" in Path(found.origin or "").parts
    return sys.executable if is_ours else "/usr/bin/python3"


def what_is_offered() -> tuple[bool, str]:
    """Whether all is as the user meant it to be, and a finding for the doctor."""
    if not (python := ros_python()):
        return True, f"they are off, since this shell has no ROS. To have them, {CURE}"
    try:
        loaded = subprocess.run([python, RELAY], capture_output=True, timeout=LOADING, check=True)
        lack = json.loads(loaded.stdout.splitlines()[-1])["lack"]
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        return False, f"{python} cannot load rclpy: {CURE}"
    return True, f"they are off: {lack}" if lack else f"they are offered through {python}"


class Relay:
    """The process ends when its standard input closes, and so with this one."""

    def __init__(self, python: str, names: Ros) -> None:
        """Raises `OSError` if there is no such Python."""
        arguments = f"/{names.namespace.strip('/')}", names.topic("goal_pose")
        self._process = subprocess.Popen(
            [python, RELAY, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._news: SimpleQueue[dict[str, Any] | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def hear(self, timeout: float | None) -> dict[str, Any] | None:
        """Its next message, if one comes in time. Raises `EOFError` once it has ended."""
        try:
            if (message := self._news.get(timeout=timeout)) is None:
                raise EOFError
        except Empty:
            return None
        return message

    def tell(self, **message: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            print(json.dumps(message), file=self._process.stdin, flush=True)

    def close(self) -> None:
        if self._process.stdin:
            with contextlib.suppress(BrokenPipeError):
                self._process.stdin.close()

    def _listen(self) -> None:
        for line in self._process.stdout or ():
            with contextlib.suppress(ValueError):  # A Python may print something as it starts.
                self._news.put(json.loads(line))
        self._process.wait()
        self._news.put(None)
