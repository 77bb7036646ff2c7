"""Runs functions in short-lived forks, so that nothing they load, set or break reaches this process."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO, TypeVar

Result = TypeVar("Result")


@contextmanager
def _started(work: Callable[[], object]) -> Iterator[BinaryIO]:
    """Run `work` in a fork, and yield the stream on which it sends its result."""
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
            yield stream
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored, the child is already reaped
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def run_each_apart(works: Iterable[Callable[[], Result]]) -> list[Result | None]:
    """Run them in parallel, one fork each. A fork that raised an exception or died gives None."""
    with ExitStack() as stack:
        streams = [stack.enter_context(_started(work)) for work in works]
        replies = [stream.read() for stream in streams]
    return [pickle.loads(reply) if reply else None for reply in replies]


def run_apart(work: Callable[[], Result]) -> Result | None:
    return run_each_apart([work])[0]
