"""The processor time and the memory of a process and all its descendants, on Linux."""

import contextlib
import mmap
import time
from pathlib import Path

import numpy as np

# In an entry of `pagemap`, these bits say that the page is in memory and belongs to a file.
RESIDENT_FILE = np.uint64(1 << 63 | 1 << 61)


def family(pid: int) -> list[int]:
    children: list[str] = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with contextlib.suppress(OSError):  # The thread has ended.
            children += listing.read_text().split()
    return [pid, *(each for child in children for each in family(int(child)))]


def processor_seconds(pid: int) -> float:
    """Threads that have ended count too, which they would not in `schedstat`."""
    total = 0.0
    for each in family(pid):
        with contextlib.suppress(OSError):
            total += time.clock_gettime(~each << 3 | 2)  # What `clock_getcpuclockid` gives.
    return total


def mebibytes(pid: int) -> float:
    """Their proportional set size (PSS), as it would be if nothing else were running.

    Linux's own figure would let Sidestep share Python and its libraries with this benchmark.
    """
    anonymous, pages = 0, set[tuple[str, str, int]]()
    for each in family(pid):
        with contextlib.suppress(OSError, StopIteration):
            lines = Path(f"/proc/{each}/smaps_rollup").read_text().splitlines()
            anonymous += 1024 * int(next(x for x in lines if x.startswith("Pss_Anon")).split()[1])
            pages |= _file_pages(each)
    return (anonymous + len(pages) * mmap.PAGESIZE) / 2**20


def _file_pages(pid: int) -> set[tuple[str, str, int]]:
    pages = set[tuple[str, str, int]]()
    with Path(f"/proc/{pid}/pagemap").open("rb", 0) as pagemap:
        for line in Path(f"/proc/{pid}/maps").read_bytes().decode(errors="replace").splitlines():
            span, _, offset, device, inode, *_ = line.split()
            if inode != "0":
                start, end, first = (
                    int(each, 16) // mmap.PAGESIZE for each in (*span.split("-"), offset)
                )
                pagemap.seek(8 * start)
                entries = np.frombuffer(pagemap.read(8 * (end - start)), np.uint64)
                resident = first + np.flatnonzero(entries & RESIDENT_FILE == RESIDENT_FILE)
                pages.update((device, inode, page) for page in resident.tolist())
    return pages
