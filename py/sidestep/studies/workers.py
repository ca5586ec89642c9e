"""Shares batches of runs among this machine's cores, or among the workers of a Dask cluster."""

import asyncio
import concurrent.futures
import logging
import multiprocessing
import operator
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from typing import Any

from sidestep.common.errors import InputError, needing

Batch = tuple[int, list[int]]
"""A case's number, and some of its seeds."""
Job = Callable[[int, list[int]], Any]
Finished = Generator[tuple[Batch, Any], None, None]

CONNECT_SECONDS = 5.0

_job: Job


class StudyError(Exception):
    """The study cannot go on, through no fault of its input."""


def share_out(job: Job, batches: Sequence[Batch], scheduler: str | None) -> Finished:
    """Each batch with its result, as they finish. The job, which may be large, is sent once."""
    if batches:
        yield from _locally(job, batches) if scheduler is None else _on(scheduler, job, batches)


def _locally(job: Job, batches: Sequence[Batch]) -> Finished:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    pool = concurrent.futures.ProcessPoolExecutor(
        min(cores, len(batches)), initializer=_start_worker, initargs=(job,)
    )
    try:
        futures = {pool.submit(_work, batch): batch for batch in batches}
        for future in concurrent.futures.as_completed(futures):
            yield futures[future], future.result()
    except concurrent.futures.BrokenExecutor:
        raise StudyError("a worker process was killed, perhaps for lack of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(job: Job) -> None:
    global _job
    _job = job
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it with no traceback.
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _work(batch: Batch) -> Any:
    return _job(*batch)


def _on(scheduler: str, job: Job, batches: Sequence[Batch]) -> Finished:
    with needing("cluster", "--scheduler"):
        import distributed

    async def greet() -> None:
        security = distributed.Security().get_connection_args("client")
        async with distributed.rpc(scheduler, connection_args=security) as peer:
            if (kind := (await peer.identity())["type"]) != "Scheduler":
                raise ValueError(f"it is a {kind}")

    # Dask would log a traceback for each failure that is reported below in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        # A client would wait for ever on a port that is open but silent.
        asyncio.run(asyncio.wait_for(greet(), CONNECT_SECONDS))
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Each of Dask's transports fails in its own way.
        cause = " ".join(str(error).split()) or f"nothing within {CONNECT_SECONDS:g} s"
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r} ({cause:.200}): "
            "start one with `dask scheduler`, and give its address as tcp://HOST:PORT"
        ) from None
    with client:
        try:
            if not client.nthreads():
                print(f"sidestep: waiting for a worker to join {scheduler}", file=sys.stderr)
            # The job is sent as a task, not as scattered data, so Dask can make it again if a
            # worker dies. It is sent as bytes, so the scheduler need not have sidestep installed.
            sent = client.submit(pickle.loads, pickle.dumps(job), pure=False)
            numbers, seeds = zip(*batches, strict=True)
            futures = client.map(operator.call, [sent] * len(batches), numbers, seeds, pure=False)
            waiting = dict(zip(futures, batches, strict=True))
            for future in distributed.as_completed(futures, loop=client.loop):
                yield waiting[future], future.result()
        except ImportError as error:
            raise InputError(f"a worker lacks {error.name}: install this sidestep there") from None
        except distributed.KilledWorker:
            raise StudyError("one run has killed several workers: see their logs") from None
        except (concurrent.futures.CancelledError, OSError):
            raise StudyError(f"the scheduler at {scheduler} was lost") from None
