"""Calls a plug-in's code, which may raise anything or never return."""

import contextlib
import queue
import threading
import traceback
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, PluginError, printable

# The seconds that a plug-in has to be imported, and again to be made.
STARTING = 15.0
# A wait is counted in so many parts, so that a freeze of the whole process uses up only one.
PARTS = 5

_Job = tuple[Callable[[], Any], "queue.SimpleQueue[tuple[Any, BaseException | None]]"]


class Watchdog:
    """Makes every call on one thread of its own, so that the caller outlives a call that hangs."""

    def __init__(self, name: str, passes: tuple[type[Exception], ...] = ()) -> None:
        """`name` is what messages call the plug-in. `passes` are the errors that it may raise."""
        self.name, self._passes = name, passes
        self._hire()

    def call(self, doing: str, seconds: float, work: Callable[[], Any]) -> Any:
        """What `work` returns. Raises `PluginError` if that fails, or takes over `seconds`."""
        replies: queue.SimpleQueue[tuple[Any, BaseException | None]] = queue.SimpleQueue()
        self._jobs.put((work, replies))
        for _ in range(PARTS):
            with contextlib.suppress(queue.Empty):
                result, error = replies.get(timeout=seconds / PARTS)
                break
        else:
            self._hire()  # It must still be possible to close a driver.
            raise PluginError(f"{self.name} hangs: {doing} took over {seconds:.2g} s")
        if error is None:
            return result
        if isinstance(error, self._passes):
            raise error
        raise PluginError(f"{self.name} failed in {doing}: {_describe(error)}") from error

    def _hire(self) -> None:
        self._jobs: queue.SimpleQueue[_Job | None] = queue.SimpleQueue()
        threading.Thread(target=_serve, args=[self._jobs], name=self.name, daemon=True).start()
        weakref.finalize(self, self._jobs.put, None)


def _serve(jobs: "queue.SimpleQueue[_Job | None]") -> None:
    while job := jobs.get():
        try:
            job[1].put((job[0](), None))
        except BaseException as error:  # Even `sys.exit` must not pass for the end of the work.
            job[1].put((None, error))
        del job  # It would keep its owner, and so this thread, alive.


def _describe(error: BaseException) -> str:
    if isinstance(error, InputError):
        return printable(str(error)[:300])
    words = traceback.format_exception_only(error)[-1].strip()
    place = traceback.extract_tb(error.__traceback__)[-1]
    is_theirs = not place.filename.startswith(("<", str(Path(__file__).parent.parent)))
    return printable(
        words[:300] + f" ({Path(place.filename).name}, line {place.lineno})" * is_theirs
    )
