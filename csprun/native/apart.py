"""Runs functions in short-lived forks, so that nothing they load, set or break reaches this process."""

import os
import signal
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

Result = TypeVar("Result")
_INDEX_BYTES = 2


@contextmanager
def _started(works: Sequence[Callable[[], object]], waiting: int) -> Iterator[Any]:
    """Start a fork that takes indexes from the pipe `waiting`, and yield the connection that brings its results."""
    from multiprocessing.connection import Pipe

    reading, writing = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            reading.close()
            while taken := os.read(waiting, _INDEX_BYTES):
                index = int.from_bytes(taken)
                writing.send((index, works[index]()))
        finally:
            os._exit(0)
    writing.close()
    try:
        with reading:
            yield reading
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored, the child is already reaped
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def run_each_apart(works: Sequence[Callable[[], Result]], forks: int) -> Generator[tuple[int, Result], None, None]:
    """Each fork takes the next work when it is free. Yield the index and the result of each as it ends.

    A work that raises an exception or dies ends its fork, and yields nothing.
    """
    from multiprocessing.connection import wait  # slow to import, and a warm run never gets here

    with ExitStack() as stack:
        waiting, feeding = os.pipe()
        stack.callback(os.close, waiting)
        with open(feeding, "wb") as stream:
            stream.writelines(index.to_bytes(_INDEX_BYTES) for index in range(len(works)))
        running: list[Any] = [stack.enter_context(_started(works, waiting)) for _ in works[:forks]]
        while running:
            ready: Any = wait(running)[0]
            try:
                yield ready.recv()
            except (EOFError, OSError):
                running.remove(ready)


def run_apart(work: Callable[[], Result]) -> Result | None:
    """None if it raised an exception or died."""
    return dict(run_each_apart([work], 1)).get(0)
