"""Runs one function over many seeds, on every core."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def over_seeds(name: str, run: Callable[[int], T], seeds: range) -> list[T]:
    """The results in order. A progress bar shows if standard error is a terminal."""
    with ProcessPoolExecutor() as pool:
        results = pool.map(run, seeds, chunksize=1 + len(seeds) // 500)
        return list(tqdm(results, name, len(seeds), leave=False, disable=None))
