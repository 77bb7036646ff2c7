"""Runs Python work in a fork of the supervisor, which reports back through a pipe.

The supervisor does any compiling that the work turns out to need, so that no run is charged for it, and keeps
the machine code loaded for the forks that follow.
"""

import gc
import math
import os
import pickle
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar

from csprun.common.clock import cpu_clock
from csprun.errors import CompileError, InputError, UnsupportedError, UsageError
from csprun.native import routines
from csprun.native.diagnosis import described
from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.process.output import Excerpt
from csprun.run.process.watch import Watch

Result = TypeVar("Result")
_LENGTH_BYTES = 8
_GLANCE_SECONDS = 0.005
_UNTIMED = Limits(timeout=3600, memory_mb=math.inf)


def _names(found: list[routines.Routine]) -> list[tuple[str, str, bool]]:
    return [(routine.target.__module__, routine.name, routine.counts) for routine in found]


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

    def tell_costs(self, costs: list[int]) -> None:
        self._send("costs", costs)

    def wait(self, message: Any) -> Any:
        """Until the supervisor resumes the work; return what it says."""
        return self._ask("wait", message)

    def stop_the_clock(self) -> None:
        self._ask("stop", cpu_clock())

    def compile(self, missing: list[routines.Routine]) -> list[bytes]:
        reply = self._ask("compile", _names(missing))
        if isinstance(reply, CompileError):
            raise reply
        return reply or routines.compile_here(missing)

    def carry_out(self, work: Callable[["Line"], object], printing: int) -> None:
        gc.disable()  # a large instance is millions of objects without a cycle
        os.dup2(printing, 1)
        os.dup2(printing, 2)
        routines.compile_missing, routines.say = self.compile, print
        result = None
        try:
            result = work(self)
        except UsageError as error:  # no fault of the run, which therefore gets no record
            self._send("refusal", error)
        except Exception as error:
            self.tell(figures := figures_of(error))
            if figures.status == status.CRASH:
                self._send("trace", traceback.format_exc().encode(errors="replace"))
        sys.stdout.flush()
        self._send("finished", (result, _names(list(routines.loaded))))


class Fork(Generic[Result]):
    """The supervisor's end. The work starts on entering, and nothing of it is left on leaving."""

    def __init__(self, watch: Watch, work: Callable[[Line], Result], *, keeps_code: bool = True) -> None:
        self._watch, self._work, self._keeps_code = watch, work, keeps_code
        self._pending, self._told, self._is_finished = bytearray(), Figures(), False
        self._loaded: list[tuple[str, str, bool]] = []
        self.result: Result | None = None
        self.output = Excerpt()
        self.on_costs: Callable[[list[int]], None] = lambda _: None
        self.message: Any = None
        """What the work said when it began to wait."""

    def __enter__(self) -> Self:
        with ExitStack() as stack, ExitStack() as childs:
            (requests, writing), (reading, self._replies), (prints, printing) = os.pipe(), os.pipe(), os.pipe()
            for ours, theirs in ((requests, writing), (self._replies, reading), (prints, printing)):
                stack.callback(os.close, ours)
                childs.callback(os.close, theirs)
            self._listeners = {requests: self._hear, prints: self._hear_prints}
            stack.enter_context(self._watch).fork(lambda: Line(reading, writing).carry_out(self._work, printing))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        for name in self._loaded if self._keeps_code else ():
            with suppress(AttributeError, ImportError):
                routines.preload([routines.routine_named(*name)])

    def follow(self, patience: float = math.inf) -> None:
        """Until the work ends or waits."""
        self._watch.follow(self._listeners, lambda: self.message is not None, patience)

    def glance(self) -> bool:
        """Follow it for a moment, as one of several. Return whether it is still at work."""
        until = time.monotonic() + _GLANCE_SECONDS
        self._watch.follow(self._listeners, lambda: self.message is not None or time.monotonic() > until)
        return self.message is None and not self._watch.is_over

    def resume(self, reply: Any, patience: float = math.inf) -> None:
        self.message = None
        self._reply(reply)
        self.follow(patience)

    def interrupt(self) -> None:
        """End the work. A message may have been cut in two, so no more are read."""
        self._watch.interrupt()
        self._watch.follow({})

    @property
    def is_waiting(self) -> bool:
        return self.message is not None and not self._watch.is_over

    @property
    def figures(self) -> Figures:
        """What the work told and used, with the status of an exception, a limit or a death."""
        measured = self._watch.figures()
        return self._told | (Figures() if self._is_finished or measured.status else self._watch.death()) | measured

    def _hear_prints(self, data: bytes) -> None:
        self.output.hear(data)
        with suppress(OSError), open(2, "wb", closefd=False) as stream:  # standard output is for results
            stream.write(data)

    def _hear(self, data: bytes) -> None:
        self._pending += data
        while len(self._pending) >= (end := _LENGTH_BYTES + int.from_bytes(self._pending[:_LENGTH_BYTES])):
            self._act(*pickle.loads(self._pending[_LENGTH_BYTES:end]))
            del self._pending[:end]

    def _act(self, kind: str, content: Any) -> None:
        if kind == "figures":
            self._told |= content
        elif kind == "costs":
            self.on_costs(content)
        elif kind == "wait":
            self.message = content
        elif kind == "trace":
            self.output.hear(content)
        elif kind == "refusal":
            raise content
        elif kind == "finished":
            (self.result, self._loaded), self._is_finished = content, True
        elif kind == "stop":
            self._watch.freeze(content)
            self._reply(None)
        elif kind == "compile" and self._watch.exit_code is None:
            with self._watch.paused():
                self._reply(_compiled(content))

    def _reply(self, content: Any) -> None:
        with suppress(BrokenPipeError), open(self._replies, "wb", closefd=False) as stream:
            pickle.dump(content, stream)


def untimed(work: Callable[[Line], Result], core: int | None) -> tuple[Result | None, Figures]:
    """Work that no run is charged for. It is done in a fork, so that the supervisor stays small."""
    with Fork(Watch(_UNTIMED, core), work) as fork:
        fork.follow()
    return fork.result, replace(fork.figures, cpu_seconds=None, wall_seconds=None, peak_mb=None)


def _compiled(names: list[tuple[str, str, bool]]) -> list[bytes] | CompileError | None:
    """None for code that only the child can see."""
    try:
        return routines.machine_code([routines.routine_named(*name) for name in names])
    except CompileError as error:
        return error
    except (AttributeError, ImportError):
        return None
