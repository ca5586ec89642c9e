"""The entry point of each process: `python -m sidestep.runtime.child NAME`, or a fork.

The supervisor writes its `Launch` to standard input, and keeps the pipe open. The process ends
when the pipe closes, which also happens if the supervisor is killed. Heartbeats go to standard
output. Status 0 means that the work is done, as at the end of a recording.
"""

import contextlib
import functools
import gc
import importlib.util
import pickle
import shutil
import signal
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.schema import prepare
from sidestep.protocol import post
from sidestep.protocol.bodies import layout_of
from sidestep.protocol.bus import Bus
from sidestep.protocol.roles import ROLES, topics
from sidestep.protocol.wire import TOPICS
from sidestep.runtime.heartbeat import ENDINGS, Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.topology import PROCESSES


@functools.cache
def load(name: str) -> Callable[[Launch, Bus, Heartbeat], None]:
    """Does all of a process's start-up that needs no settings, and gives its work loop."""
    for topic in ROLES[name].inputs:
        prepare(layout_of(TOPICS[topic]))
    module, function = PROCESSES[name].loop.split(":")
    with _without_openssl() if name == "page" else contextlib.nullcontext():
        loops = importlib.import_module(f"sidestep.runtime.loops.{module}")
    loop: Callable[[Launch, Bus, Heartbeat], None] = getattr(loops, function)
    return loop


def main(name: str) -> int:
    role, loop = ROLES[name], load(name)
    try:
        launch: Launch = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):  # The supervisor has gone.
        return 1
    folder = Path(launch.folder)

    def leave(number: int, _: object) -> None:
        # A second signal must not cut the clean-up short.
        for ending in ENDINGS:
            signal.signal(ending, lambda *_: None)
        sys.exit(128 + number)

    for ending in ENDINGS:
        signal.signal(ending, leave)
    heartbeat = Heartbeat()
    bus = Bus(
        folder,
        hears=launch.heard_by(name),
        publishes=topics(role.outputs, launch.conditions),
        in_passing=role.in_passing,
        newest_only=role.newest_only,
        restart=launch.restart,
        recorded_as=name if launch.is_journalled(name) else None,
    )
    try:
        # What start-up made stays for good, so the collector need not pause to look through it.
        gc.freeze()
        loop(launch, bus, heartbeat)
    except InputError as error:
        heartbeat.refuse(str(error))
        return 2
    finally:
        bus.close()
        if heartbeat.is_orphaned():
            # The last one out removes the folder.
            with contextlib.suppress(OSError):
                shutil.rmtree(folder / "run.history", ignore_errors=True)
                for left in (
                    *folder.glob("*checkpoint.?"),
                    *folder.glob("*.toml"),
                    *map(folder.joinpath, ROLES["supervisor"].outputs),
                    folder / post.NAME,
                ):
                    left.unlink(missing_ok=True)
                folder.rmdir()
    return 0


@contextlib.contextmanager
def _without_openssl() -> Iterator[None]:
    """Python's web server and hashes load it if they can, which takes 4 MiB for nothing.

    Whoever imports them after this block gets them anew, and whole.
    """
    has_own_hashes = any(map(importlib.util.find_spec, ("_sha2", "_sha256")))
    users = {"ssl", "_hashlib", "hashlib", "hmac", "http.client"}
    if not (has_own_hashes and users.isdisjoint(sys.modules)):
        yield
        return
    sys.modules.update(ssl=None, _hashlib=None)  # type: ignore[call-overload]
    try:
        yield
    finally:
        for module in users:
            sys.modules.pop(module, None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
