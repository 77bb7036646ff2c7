"""The record of changes that backtracking undoes."""

import mmap
import os
import resource
from contextlib import suppress

import numpy as np

from csprun.native import Compiled, Counter, Longs, address_of, write_at
from csprun.native.lanes import whole_vectors

_LEAST_RESERVATION = 1 << 24
_BEFORE_HUGE_PAGES = 1 << 21
# Without this flag Linux counts untouched pages against a fork. Python names it only from 3.13.
_IS_USUAL_LINUX = os.uname().sysname == "Linux" and os.uname().machine in ("x86_64", "aarch64")
_NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if _IS_USUAL_LINUX else 0)


def _reservation() -> int:
    """Half the machine's memory, in bytes. Under `ulimit -v` or `-d`, most of the limit is left to the rest."""
    size = os.sysconf("SC_PHYS_PAGES") // 2 * os.sysconf("SC_PAGE_SIZE")
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            size = min(size, limit // 64 * 8)
    return size


def _reserve() -> Longs:
    """Address space, whose pages cost nothing until they are written."""
    size = _reservation()
    while True:
        try:
            space = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | _NO_RESERVE)
        except OSError:
            size = size // 128 * 8  # address space is limited here, so leave most of it to others
            if size < _LEAST_RESERVATION:
                raise MemoryError from None
        else:
            # A long trail is faster in huge pages, where the system has them. A short one should not pay for one.
            with suppress(AttributeError, OSError, ValueError):
                space.madvise(mmap.MADV_HUGEPAGE, _BEFORE_HUGE_PAGES)
            return np.frombuffer(space, np.int64)


class Trail(Compiled):
    """A log of 64-bit cells with their old values, and a stack of memory that backtracking releases.

    Both are reserved at a size that a run cannot reach, so writing needs no check; the engine looks at
    `is_nearly_full` between calls, and ends the run as out of memory.
    """

    log: Longs
    top: int
    epoch: int
    """Changes with every decision and every backtrack. A cell stamped with it is already saved."""
    store: Longs
    used: int
    most_words: Counter
    """The most that the log and the store have held together, after any call of a propagator."""

    def __init__(self) -> None:
        self.log, self.store = _reserve(), _reserve()
        self.top, self.used, self.epoch = 0, 0, 1

    def set(self, array: Longs, index: int, value: int) -> None:
        """`array[index] = value`, until the search backtracks."""
        self.record(address_of(array, index), array[index])
        array[index] = value

    def allocate(self, words: int) -> int:
        """Reserve that many words of `store` until the search backtracks, and return the index of the first.

        They start at `used`, on a cache line, so a caller may write there first and then allocate what it used.
        """
        start = self.used
        self.used = start + whole_vectors(words)
        return start

    def record(self, address: int, old: int) -> None:
        top = self.top
        self.log[top], self.log[top + 1] = address, old
        self.top = top + 2

    def open_level(self) -> int:
        """Start a level, and return the mark that undoes it."""
        mark = self.top
        self.log[mark] = self.used
        self.top = mark + 2
        self.epoch += 1
        return mark

    def undo(self, mark: int) -> None:
        log, top = self.log, self.top - 2
        while top > mark:
            write_at(log[top], log[top + 1])
            top -= 2
        self.top, self.used = mark, log[mark]
        self.epoch += 1

    def is_nearly_full(self) -> bool:
        return 2 * max(self.top, self.used) > min(len(self.log), len(self.store))
