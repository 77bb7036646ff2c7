"""Runs Python work in a fork of the supervisor, which reports back in lines of JSON.

The supervisor does any compiling that the work turns out to need, so that no run is charged for it, and keeps
the machine code loaded for the forks that follow.
"""

import gc
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from csprun.errors import CompileError
from csprun.native import routines
from csprun.run.attempt import Figures, figures_of
from csprun.run.process.watch import Watch


def _names(found: list[routines.Routine]) -> list[tuple[str, str]]:
    return [(routine.target.__module__, routine.name) for routine in found]


class Line:
    """The child's end."""

    def __init__(self, reading: int, writing: int) -> None:
        self._replies, self._requests = open(reading), open(writing, "w")  # noqa: SIM115

    def _send(self, kind: str, content: Any) -> None:
        print(json.dumps([kind, content]), file=self._requests, flush=True)

    def tell(self, figures: Figures) -> None:
        self._send("figures", figures)

    def stop_the_clock(self) -> None:
        self._send("stop", time.process_time())
        self._replies.readline()

    def compile(self, missing: list[routines.Routine]) -> list[bytes]:
        self._send("compile", _names(missing))
        reply = json.loads(self._replies.readline())
        if isinstance(reply, str):
            raise CompileError(reply)
        return routines.compile_here(missing) if reply is None else [bytes.fromhex(code) for code in reply]

    def carry_out(self, work: Callable[["Line"], Figures]) -> None:
        gc.disable()  # a large instance is millions of objects without a cycle
        os.dup2(2, 1)  # standard output is for results, and a propagator may print
        routines.compile_missing = self.compile
        try:
            figures = work(self)
        except Exception as error:
            figures = figures_of(error)
        self._send("loaded", _names(list(routines.loaded)))
        self._send("finished", figures)


class _Listener:
    """The supervisor's end."""

    def __init__(self, watch: Watch, replies: int) -> None:
        self._watch, self._replies, self._pending = watch, replies, bytearray()
        self.figures: Figures = {}
        self.loaded: list[list[str]] = []
        self.is_finished = False

    def hear(self, data: bytes) -> None:
        self._pending += data
        if b"\n" in data:
            *lines, self._pending = self._pending.split(b"\n")
            for line in lines:
                self._act(*json.loads(line))

    def _act(self, kind: str, content: Any) -> None:
        if kind == "loaded":
            self.loaded = content
        elif kind == "stop":
            self._watch.freeze(content)
            self._reply(None)
        elif kind == "compile":
            if self._watch.exit_code is None:
                with self._watch.paused():
                    self._reply(_compiled(content))
        else:
            self.figures |= content
            self.is_finished = kind == "finished"

    def _reply(self, content: Any) -> None:
        with suppress(BrokenPipeError), open(self._replies, "w", closefd=False) as stream:
            print(json.dumps(content), file=stream)


def _compiled(names: list[list[str]]) -> list[str] | str | None:
    """Machine code, an error's message, or None for code that only the child can see."""
    try:
        return [code.hex() for code in routines.machine_code([routines.routine_named(*name) for name in names])]
    except CompileError as error:
        return str(error)
    except (AttributeError, ImportError):
        return None


def run_forked(watch: Watch, work: Callable[[Line], Figures], *, keeps_code: bool = True) -> Figures:
    """The figures that `work` told or returned, then what it used, then the status of a limit or a death."""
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
    return listener.figures | ({} if listener.is_finished else watch.death()) | watch.figures()
