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
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

from csprun.common.clock import cpu_clock
from csprun.errors import CompileError, InputError, PluginError, UnsupportedError, UsageError
from csprun.native import routines
from csprun.native.diagnosis import described
from csprun.records import status
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.outcome import Termination, settle
from csprun.run.process.output import Excerpt
from csprun.run.process.watch import Watch

Result = TypeVar("Result")
_LENGTH_BYTES = 8
_POLL_SECONDS = 0.005
_UNTIMED = Limits(timeout=3600, memory_mb=math.inf)


def _names(found: list[routines.Routine]) -> list[tuple[str, str, bool]]:
    return [(routine.target.__module__, routine.name, routine.counts) for routine in found]


def figures_of(error: BaseException) -> Figures:
    """The status and message of a run that raised this exception."""
    if isinstance(error, InputError):
        is_valid = isinstance(error, UnsupportedError)
        return Figures(status=status.UNSUPPORTED if is_valid else status.ERROR, message=str(error))
    if isinstance(error, MemoryError):
        return Figures(status=status.MEMOUT, message="the system refused to give more memory")
    is_explained = isinstance(error, CompileError | PluginError)
    return Figures(status=status.CRASH, message=str(error) if is_explained else described(error))


class Channel:
    """The child's end of the pipes to its supervisor."""

    def __init__(self, reading: int, writing: int) -> None:
        self._replies, self._requests = open(reading, "rb"), open(writing, "wb")  # noqa: SIM115

    def _send(self, kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        self._requests.write(len(message).to_bytes(_LENGTH_BYTES) + message)
        self._requests.flush()

    def _request(self, kind: str, content: Any) -> Any:
        self._send(kind, content)
        return pickle.load(self._replies)

    def send_figures(self, figures: Figures) -> None:
        self._send("figures", figures)

    def send_costs(self, costs: list[int]) -> None:
        self._send("costs", costs)

    def wait(self, message: Any) -> Any:
        """Send the message, block until the supervisor resumes the work, and return its reply."""
        return self._request("wait", message)

    def stop_the_clock(self) -> None:
        self._request("stop", cpu_clock())

    def request_code(self, missing: list[routines.Routine]) -> list[bytes] | None:
        """Have the supervisor compile the routines. None if it cannot import them."""
        reply = self._request("compile", _names(missing))
        if isinstance(reply, CompileError):
            raise reply
        return reply

    def run(self, work: Callable[["Channel"], object], printing: int) -> None:
        gc.disable()  # a large instance is millions of objects without a cycle
        os.dup2(printing, 1)
        os.dup2(printing, 2)
        try:
            with routines.using(_RemoteCompiler(notify=print, channel=self)):
                result = work(self)
            self._send("result", result)
        except UsageError as error:  # no fault of the run, which therefore gets no record
            self._send("usage error", error)
        except Exception as error:
            figures = figures_of(error)
            self.send_figures(figures)
            if figures.status == status.CRASH:
                import traceback

                self._send("trace", traceback.format_exc().encode(errors="replace"))
        sys.stdout.flush()
        self._send("finished", _names(list(routines.loaded)))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _RemoteCompiler(routines.Compiler):
    """Sends requests to the supervisor, so that the run is not charged for compiling."""

    channel: Channel

    def compile(self, missing: list[routines.Routine]) -> list[bytes]:
        return self.channel.request_code(missing) or super().compile(missing)


class Fork(Generic[Result]):
    """The supervisor's end. The work starts on entering, and nothing of it is left on leaving."""

    def __init__(self, watch: Watch, work: Callable[[Channel], Result], *, keeps_code: bool = True) -> None:
        self._watch, self._work, self._keeps_code = watch, work, keeps_code
        self._pending = bytearray()
        self._has_returned = self._is_finished = False
        self._loaded: list[tuple[str, str, bool]] = []
        self.reported = Figures()
        self.result: Result | None = None
        self.output = Excerpt()
        self.on_costs: Callable[[list[int]], None] = lambda _: None
        self.message: Any = None
        """What the work sent when it began to wait."""

    def __enter__(self) -> Self:
        with ExitStack() as stack, ExitStack() as child_ends:
            (requests, writing), (reading, self._replies), (prints, printing) = os.pipe(), os.pipe(), os.pipe()
            for ours, theirs in ((requests, writing), (self._replies, reading), (prints, printing)):
                stack.callback(os.close, ours)
                child_ends.callback(os.close, theirs)
            self._handlers = {requests: self._receive, prints: self._receive_output}
            stack.enter_context(self._watch).fork(lambda: Channel(reading, writing).run(self._work, printing))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()
        for name in self._loaded if self._keeps_code else ():
            with suppress(AttributeError, ImportError):
                routines.preload([routines.routine_named(*name)])

    def follow(self, cpu_allowance: float = math.inf) -> None:
        """Handle the work's messages until it ends or waits."""
        self._watch.follow(self._handlers, lambda: self.message is not None, cpu_allowance)

    def poll(self) -> bool:
        """Follow the work briefly, so that several can be followed in rotation. Return whether it is still running."""
        until = time.monotonic() + _POLL_SECONDS
        self._watch.follow(self._handlers, lambda: self.message is not None or time.monotonic() > until)
        return self.message is None and not self._watch.is_over

    def resume(self, reply: Any, cpu_allowance: float = math.inf) -> None:
        self.message = None
        self._reply(reply)
        self.follow(cpu_allowance)

    def interrupt(self) -> None:
        """End the work. A message may have been cut in two, so no more are read."""
        self._watch.interrupt()
        self._watch.follow({})

    @property
    def is_waiting(self) -> bool:
        return self.message is not None and not self._watch.is_over

    @property
    def termination(self) -> Termination:
        watch = self._watch
        died = None if self._is_finished or watch.stopped else watch.stop_from_outside() or watch.exit_status()
        return Termination(watch.usage, watch.stopped, died, self._has_returned)

    @property
    def figures(self) -> Figures:
        return settle(self.reported, self.termination)

    def _receive_output(self, data: bytes) -> None:
        self.output.append(data)
        with suppress(OSError), open(2, "wb", closefd=False) as stream:  # standard output is for results
            stream.write(data)

    def _receive(self, data: bytes) -> None:
        self._pending += data
        while len(self._pending) >= (end := _LENGTH_BYTES + int.from_bytes(self._pending[:_LENGTH_BYTES])):
            self._handle(*pickle.loads(self._pending[_LENGTH_BYTES:end]))
            del self._pending[:end]

    def _handle(self, kind: str, content: Any) -> None:
        if kind == "figures":
            self.reported |= content
        elif kind == "costs":
            self.on_costs(content)
        elif kind == "wait":
            self.message = content
        elif kind == "trace":
            self.output.append(content)
        elif kind == "usage error":
            raise content
        elif kind == "result":
            self.result, self._has_returned = content, True
        elif kind == "finished":
            self._loaded, self._is_finished = content, True
        elif kind == "stop":
            self._watch.freeze(content)
            self._reply(None)
        elif kind == "compile" and self._watch.exit_code is None:
            with self._watch.paused():
                self._reply(_compiled(content))

    def _reply(self, content: Any) -> None:
        with suppress(BrokenPipeError), open(self._replies, "wb", closefd=False) as stream:
            pickle.dump(content, stream)


def untimed(work: Callable[[Channel], Result], core: int | None) -> tuple[Result | None, Figures]:
    """Work that no run is charged for. It is done in a fork, so that the supervisor stays small."""
    with Fork(Watch(_UNTIMED, core), work) as fork:
        fork.follow()
    return fork.result, replace(fork.figures, cpu_seconds=None, wall_seconds=None, peak_mb=None)


def _compiled(names: list[tuple[str, str, bool]]) -> list[bytes] | CompileError | None:
    """None for code that only the child can import."""
    try:
        return routines.machine_code([routines.routine_named(*name) for name in names])
    except CompileError as error:
        return error
    except (AttributeError, ImportError):
        return None
