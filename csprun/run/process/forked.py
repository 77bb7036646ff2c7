"""Runs Python work in a fork of the supervisor, which reports back through a pipe.

The supervisor does any compiling that the work turns out to need, so that no run is charged for it, and keeps
the machine code loaded for the forks that follow.
"""

import gc
import os
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from csprun.errors import CompileError, InputError, UnsupportedError
from csprun.native import routines
from csprun.native.diagnosis import described
from csprun.records import status
from csprun.records.record import Figures
from csprun.run.process.watch import Watch

Result = TypeVar("Result")
_LENGTH_BYTES = 8


def _names(found: list[routines.Routine]) -> list[tuple[str, str]]:
    return [(routine.target.__module__, routine.name) for routine in found]


def figures_of(error: BaseException) -> Figures:
    """How an exception ends a run."""
    if isinstance(error, InputError):
        is_valid = isinstance(error, UnsupportedError)
        return Figures(status=status.UNSUPPORTED if is_valid else status.ERROR, message=str(error))
    if isinstance(error, MemoryError):
        return Figures(status=status.MEMOUT, message="the system refused to give more memory")
    return Figures(status=status.CRASH, message=str(error) if isinstance(error, CompileError) else described(error))


class Line:
    """The child's end."""

    def __init__(self, reading: int, writing: int) -> None:
        self._replies, self._requests = open(reading, "rb"), open(writing, "wb")  # noqa: SIM115

    def _send(self, kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        self._requests.write(len(message).to_bytes(_LENGTH_BYTES) + message)
        self._requests.flush()

    def _ask(self, kind: str, content: Any) -> Any:
        self._send(kind, content)
        return pickle.load(self._replies)

    def tell(self, figures: Figures) -> None:
        self._send("figures", figures)

    def stop_the_clock(self) -> None:
        self._ask("stop", time.process_time())

    def compile(self, missing: list[routines.Routine]) -> list[bytes]:
        reply = self._ask("compile", _names(missing))
        if isinstance(reply, CompileError):
            raise reply
        return reply or routines.compile_here(missing)

    def carry_out(self, work: Callable[["Line"], object]) -> None:
        gc.disable()  # a large instance is millions of objects without a cycle
        os.dup2(2, 1)  # standard output is for results, and a propagator may print
        routines.compile_missing = self.compile
        result = None
        try:
            result = work(self)
        except Exception as error:
            self.tell(figures_of(error))
        self._send("finished", (result, _names(list(routines.loaded))))


class _Listener:
    """The supervisor's end."""

    def __init__(self, watch: Watch, replies: int) -> None:
        self._watch, self._replies, self._pending = watch, replies, bytearray()
        self.figures, self.is_finished = Figures(), False
        self.result: Any = None
        self.loaded: list[tuple[str, str]] = []

    def hear(self, data: bytes) -> None:
        self._pending += data
        while len(self._pending) >= (end := _LENGTH_BYTES + int.from_bytes(self._pending[:_LENGTH_BYTES])):
            self._act(*pickle.loads(self._pending[_LENGTH_BYTES:end]))
            del self._pending[:end]

    def _act(self, kind: str, content: Any) -> None:
        if kind == "figures":
            self.figures |= content
        elif kind == "finished":
            (self.result, self.loaded), self.is_finished = content, True
        elif kind == "stop":
            self._watch.freeze(content)
            self._reply(None)
        elif kind == "compile" and self._watch.exit_code is None:
            with self._watch.paused():
                self._reply(_compiled(content))

    def _reply(self, content: Any) -> None:
        with suppress(BrokenPipeError), open(self._replies, "wb", closefd=False) as stream:
            pickle.dump(content, stream)


def _compiled(names: list[tuple[str, str]]) -> list[bytes] | CompileError | None:
    """None for code that only the child can see."""
    try:
        return routines.machine_code([routines.routine_named(*name) for name in names])
    except CompileError as error:
        return error
    except (AttributeError, ImportError):
        return None


def run_forked(
    watch: Watch, work: Callable[[Line], Result], *, keeps_code: bool = True
) -> tuple[Result | None, Figures]:
    """What `work` returned, if it did; and what it told, with the status of an exception, a limit or a death."""
    (requests, child_writes), (child_reads, replies) = os.pipe(), os.pipe()
    listener = _Listener(watch, replies)
    try:
        with watch:
            try:
                watch.fork(lambda: Line(child_reads, child_writes).carry_out(work))
            finally:
                os.close(child_reads)
                os.close(child_writes)
            watch.follow({requests: listener.hear})
    finally:
        os.close(requests)
        os.close(replies)
    for name in listener.loaded if keeps_code else ():
        with suppress(AttributeError, ImportError):
            routines.preload([routines.routine_named(*name)])
    return listener.result, listener.figures | (Figures() if listener.is_finished else watch.death()) | watch.figures()
