"""Times the four actors in any run that is made in lock step."""

import contextlib
import time
from collections.abc import Callable
from typing import Any
from unittest import mock

from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.actors.planner import Planner
from sidestep.protocol.messages import Sweep


def time_scans(run: Callable[[], object], repeats: int = 2) -> list[float]:
    """The processor's seconds that the actors take over each scan of a run.

    A seed fixes a run, so whatever a scan takes beyond its least is the machine's doing.
    """
    return [*map(min, zip(*(_time_once(run) for _ in range(repeats)), strict=True))]


def _time_once(run: Callable[[], object]) -> list[float]:
    seconds = [0.0]

    def timed(step: Callable[..., Any]) -> Callable[..., Any]:
        def take(actor: object, message: object, now: float) -> Any:
            if isinstance(message, Sweep):
                seconds.append(0.0)
            began = time.thread_time()
            answer = step(actor, message, now)
            seconds[-1] += time.thread_time() - began
            return answer

        return take

    with contextlib.ExitStack() as stack:
        for actor in Lidar, Planner, Executor, Motor:
            stack.enter_context(mock.patch.object(actor, "step", timed(actor.step)))
        run()
    return seconds[1:]
