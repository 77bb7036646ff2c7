"""A thread that does a small chore while the main one is busy."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_TICK_SECONDS = 0.1


@contextmanager
def ticking(chore: Callable[[], bool | None]) -> Iterator[None]:
    """Call `chore` ten times a second, until the block ends or the chore returns true."""
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(_TICK_SECONDS):
            if chore():
                return

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
