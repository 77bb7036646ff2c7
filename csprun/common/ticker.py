"""A thread that calls a function periodically while the main one is busy."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_TICK_SECONDS = 0.1


@contextmanager
def ticking(callback: Callable[[], bool | None], seconds: float = _TICK_SECONDS) -> Iterator[None]:
    """Call `callback` at intervals of `seconds`, until the block ends or the callback returns true."""
    finished = threading.Event()

    def tick() -> None:
        while not finished.wait(seconds):
            if callback():
                return

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
