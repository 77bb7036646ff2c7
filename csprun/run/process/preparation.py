"""How a process that supervises runs sets itself up."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_CLEANUP_SECONDS = 2.0


def stop_on_signals() -> None:
    """A signal raises KeyboardInterrupt. Those right after it must not cut the clean-up short.

    Later ones raise again, since Python discards an exception that happens to be raised inside a finaliser.
    """
    quiet_until = 0.0

    def stop(*_: object) -> None:
        nonlocal quiet_until
        if time.monotonic() >= quiet_until:
            quiet_until = time.monotonic() + _CLEANUP_SECONDS
            raise KeyboardInterrupt

    if threading.current_thread() is threading.main_thread():
        for number in _STOPPING:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, stop)
        # Ignored, as some launchers leave it, it would make the kernel discard each run's exit code and CPU time.
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPPING)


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
