"""Times short calls against each other."""

import gc
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

Call = tuple[Callable[..., Any], tuple[Any, ...]]


def race(
    contenders: Mapping[str, Call],
    calls: int,
    turn: int = 100,
    clock: Callable[[], float] = time.perf_counter,
) -> dict[str, list[float]]:
    """The seconds that each single call took. The cost of reading the clock is taken off.

    Each contender makes `turn` calls in a row, so that all meet the same load on the machine.
    A long call is more often interrupted than a short one, so give `time.thread_time` for those.
    """
    samples: dict[str, list[float]] = {name: [] for name in contenders}
    gc.disable()
    try:
        for _ in range(max(1, calls // turn)):
            for name, (function, arguments) in contenders.items():
                times = samples[name]
                function(*arguments)
                for _ in range(turn):
                    start = clock()
                    function(*arguments)
                    times.append(clock() - start)
    finally:
        gc.enable()
    overhead = statistics.median(-clock() + clock() for _ in range(1000))
    return {name: [seconds - overhead for seconds in times] for name, times in samples.items()}
