"""Runs a function in a short-lived fork, so that nothing it loads, sets or breaks reaches this process."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

Result = TypeVar("Result")


def run_apart(work: Callable[[], Result]) -> Result | None:
    """None if the fork raised an exception or died."""
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            os.close(reading)
            with open(writing, "wb") as stream:
                pickle.dump(work(), stream)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with open(reading, "rb") as stream:
            reply = stream.read()
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored, the child leaves no trace
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    return pickle.loads(reply) if reply else None
