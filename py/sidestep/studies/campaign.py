"""Runs each case of a study over its seeds, keeping the rows so that it can be resumed."""

import contextlib
import functools
import hashlib
import importlib.metadata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from tqdm import tqdm

from sidestep.common.errors import InputError
from sidestep.studies import columns, workers
from sidestep.studies.folder import Folder
from sidestep.studies.results import Key, ResultsFile

T = TypeVar("T")
MAX_RUNS = 1_000_000
# Short runs are handed out several at a time, so that a case has at most this many batches.
BATCHES = 500


@dataclass(frozen=True)
class Case(Generic[T]):
    labels: Mapping[str, object]
    """What tells this case from the others. They are the first cells of its rows."""
    run: functools.partial[T]
    """Takes a seed. Its other arguments are data and never paths, so that any host can run it."""
    seeds: range

    def fingerprint(self) -> str:
        """Changes with anything but the seed that could change an outcome."""
        run = self.run
        inputs = version(), self.labels, run.func.__qualname__, run.args, run.keywords
        # The "x" keeps a spreadsheet from taking the digits for a number.
        return "x" + hashlib.sha256(ascii(inputs).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Campaign:
    folder: Folder | None = None
    scheduler: str | None = None

    def run(self, name: str, kind: type[T], cases: Sequence[Case[T]]) -> list[list[T]]:
        """The outcomes of each case, in the order of its seeds. `kind` is their named tuple."""
        if any(case.seeds[-1] >= 2**63 for case in cases):
            raise InputError("the last seed would be over 2^63 - 1: lower --seed or --runs")
        if (total := sum(len(case.seeds) for case in cases)) > MAX_RUNS:
            raise InputError(f"{total:,} runs are over the limit of {MAX_RUNS:,}: lower --runs")

        marks = [case.fingerprint() for case in cases]
        with contextlib.ExitStack() as stack:
            results, done = None, dict[Key, list[Any]]()
            if self.folder:
                labels = {mark: case.labels for mark, case in zip(marks, cases, strict=True)}
                results = ResultsFile(self.folder.table(name), labels, columns.of(kind))
                done = stack.enter_context(results).read()

            batches = []
            for number, case in enumerate(cases):
                seeds = [seed for seed in case.seeds if (marks[number], seed) not in done]
                size = 1 + len(seeds) // BATCHES
                batches += [(number, seeds[at : at + size]) for at in range(0, len(seeds), size)]

            kept = total - sum(len(seeds) for _, seeds in batches)
            bar = stack.enter_context(
                tqdm(desc=name, total=total, initial=kept, unit="run", leave=False, disable=None)
            )
            job = functools.partial(_run_batch, version(), [case.run for case in cases])
            finished = workers.share_out(job, batches, self.scheduler)
            for (number, seeds), rows in stack.enter_context(contextlib.closing(finished)):
                new = {(marks[number], seed): row for seed, row in zip(seeds, rows, strict=True)}
                done |= new
                if results:
                    results.add(new)
                bar.update(len(new))
            if results:
                results.sort(done)
        return [
            [columns.pack(kind, iter(done[mark, seed])) for seed in case.seeds]
            for mark, case in zip(marks, cases, strict=True)
        ]


@functools.cache
def version() -> str:
    return importlib.metadata.version("sidestep")


def _run_batch(
    wanted: str, runs: Sequence[functools.partial[Any]], number: int, seeds: list[int]
) -> list[list[Any]]:
    if version() != wanted:
        raise InputError(f"a worker has sidestep {version()}: install {wanted} there, as here")
    return [columns.unpack(runs[number](seed)) for seed in seeds]
