"""Compiled entry points: found in the cache or compiled, and then loaded into this process."""

import ctypes
import gc
import importlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property, partial
from operator import attrgetter
from typing import Any

from csprun.common.text import print_note, print_status
from csprun.errors import CompileError, UsageError
from csprun.native import cache as disk
from csprun.native import loader, mode
from csprun.native.apart import run_each_apart
from csprun.native.entry_point import NO_RESULT, READS, EntryPoint
from csprun.native.fingerprint import fingerprint
from csprun.native.objects import Compiled


class Routine(EntryPoint):
    """An entry point that can be called. Its code is loaded on first use."""

    code = b""

    @cached_property
    def key(self) -> str:
        return disk.key(self.name, fingerprint(self.target), str(self.counts), loader.machine())

    @property
    def address(self) -> int:
        if self not in loaded:
            preload([self])
        return loaded[self]

    def reads(self, owner: type[Compiled]) -> bool:
        """Whether its code can read any of the traced fields of that class."""
        preload([self])
        return f"{READS}{owner.__name__}.".encode() in self.code

    @cached_property
    def _function(self) -> Callable[[int], int]:
        return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(self.address)

    def __call__(self, address: int, _keep_alive: object = None) -> int:
        result = self._function(address)
        if result == NO_RESULT:
            raise RuntimeError("compiled code raised an exception; run it uncompiled to see which")
        return result


loaded: dict[Routine, int] = {}
"""The address of each routine that this process holds."""


@cache
def function_routine(function: Callable[..., Any]) -> Routine:
    return Routine(function)


@cache
def _method_routine(cls: type, counts: bool) -> Routine:
    return Routine(cls, counts)


def method_routine(cls: type) -> Routine:
    return _method_routine(cls, mode.is_counting())


def routine_named(module: str, name: str, counts: bool = False) -> Routine:
    """The routine of a module's `Runnable` class, or of its function decorated with `kernel`."""
    target = attrgetter(name)(importlib.import_module(module))
    return _method_routine(target, counts) if isinstance(target, type) else function_routine(target.kernel)


def _compile(routine: Routine) -> bytes | str:
    """Only for a fork, so that Numba's memory and settings never reach a measured process."""
    gc.disable()
    try:
        from csprun.native.compiler.emit import compile_entry_point

        with mode.running(compiled=True, counting=routine.counts):
            return compile_entry_point(routine)
    except CompileError as error:
        return str(error)
    except Exception as error:
        return f"the compiler failed: {type(error).__name__}: {error}"


announced: list[str] = []
"""The subject of this process's note on compiling, once it has given one."""
_subject = ContextVar("subject", default="the reader")
_expected: ContextVar[Callable[[], Iterable[Routine]]] = ContextVar("expected", default=list)


@contextmanager
def compiling_for(subject: str, expected: Callable[[], Iterable[Routine]] = list) -> Iterator[None]:
    """Whatever is compiled inside is shown under the name by which the user knows it.

    The compiler is slow to start, so once it has started, it compiles the `expected` routines too.
    """
    with mode.setting(_subject, subject), mode.setting(_expected, expected):
        yield


def _announcement(subject: str) -> str:
    if disk.is_writable():
        return f"compiling {subject} (once; it is kept for later runs)"
    return f"compiling {subject} (it cannot be kept, since {disk.folder()} is not writable; set CSPRUN_CACHE)"


@dataclass(frozen=True, eq=False, repr=False)
class Compiler:
    """Compiles the routines that are missing from the cache, in forks of this process."""

    notify: Callable[[str], None] = print_note
    """Shows the user a note that compiling has begun. A process gives only one."""
    show_progress: Callable[[str], None] = print_status
    """Shows how far it has come, in place of the last such text. An empty one ends it."""
    most_forks: int = 4
    """Each takes a second or two to start, and a run needs only a few routines."""

    def compile(self, routines: list[Routine]) -> list[bytes]:
        subject = _subject.get()
        if not announced:
            announced.append(subject)
            self.notify(_announcement(subject))
        wanted = routines + [each for each in _expected.get()() if disk.read(each.key) is None]
        # Classes take far longer than kernels, so they go first.
        wanted = sorted(dict.fromkeys(wanted), key=lambda routine: not isinstance(routine.target, type))
        codes: dict[Routine, bytes] = {}
        try:
            self.show_progress(f"compiling {subject}: 0 of {len(wanted)}")
            for counts in (False, True):  # Numba keeps what it has compiled, so a fork serves one mode
                for routine, code in self._compiled([each for each in wanted if each.counts == counts]):
                    disk.write(routine.key, code)
                    codes[routine] = code
                    self.show_progress(f"compiling {subject}: {len(codes)} of {len(wanted)}")
        finally:
            self.show_progress("")
        if len(codes) < len(wanted):
            raise UsageError(
                f"the compiler died on {subject}; a limit on CPU time or memory (ulimit) may be too low for it"
            )
        return [codes[routine] for routine in routines]

    def _compiled(self, routines: list[Routine]) -> Iterator[tuple[Routine, bytes]]:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        works = [partial(_compile, routine) for routine in routines]
        with closing(run_each_apart(works, min(cores, self.most_forks))) as results:
            for index, result in results:
                if isinstance(result, str):
                    raise CompileError(result)
                yield routines[index], result


_compiler = ContextVar("compiler", default=Compiler())  # noqa: B039 (it is frozen)


def using(compiler: Compiler) -> AbstractContextManager[None]:
    """Inside, requests to compile go to this compiler. Any call of a kernel can make one, so it is not an argument."""
    return mode.setting(_compiler, compiler)


def machine_code(routines: list[Routine]) -> list[bytes]:
    found = {routine: disk.read(routine.key) for routine in routines}
    missing = [routine for routine, code in found.items() if code is None]
    if missing:
        found.update(zip(missing, _compiler.get().compile(missing), strict=True))
    return [found[routine] or b"" for routine in routines]


def preload(routines: Iterable[Routine]) -> None:
    """Load several routines, compiling those that need it in one go."""
    loader.check_runs_here()
    wanted = [routine for routine in dict.fromkeys(routines) if routine not in loaded]
    for routine, code in zip(wanted, machine_code(wanted), strict=True):
        loaded[routine], routine.code = loader.load(code), code
