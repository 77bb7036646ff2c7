"""How a process that supervises runs sets itself up."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_CLEANUP_SECONDS = 2.0


def stop_on_signals(stop_gently: Callable[[], bool] = lambda: False) -> None:
    """A signal raises KeyboardInterrupt. Those right after it must not cut the clean-up short.

    Later ones raise again, since Python discards an exception that happens to be raised inside a finaliser.
    The first one calls `stop_gently`, and raises nothing if that returns true.
    """
    quiet_until = 0.0

    def stop(*_: object) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            is_first, quiet_until = not quiet_until, time.monotonic() + _CLEANUP_SECONDS
            if not (is_first and stop_gently()):
                raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        for number in STOPPING:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, stop)
        # Ignored, as some launchers leave it, it would make the kernel discard each run's exit code and CPU time.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOPPING)


@contextmanager
def single_threaded_numpy() -> Iterator[None]:
    """Import NumPy inside. Its BLAS is never used, and its idle threads would be charged as start-up."""
    is_ours = "OPENBLAS_NUM_THREADS" not in os.environ
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        yield
    finally:
        if is_ours:
            del os.environ["OPENBLAS_NUM_THREADS"]
