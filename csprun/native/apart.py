"""Runs the compiler in a forked process, so that Numba's memory and settings never reach a measured one."""

import os
import pickle
import signal
import warnings
from typing import TYPE_CHECKING

from csprun.errors import CompileError

if TYPE_CHECKING:
    from csprun.native.routines import Routine


def _compile_all(routines: list["Routine"]) -> list[bytes] | str:
    try:
        from csprun.native.compiler.emit import compile_routine

        return [compile_routine(routine) for routine in routines]
    except CompileError as error:
        return str(error)
    except Exception as error:
        return f"the compiler failed: {type(error).__name__}: {error}"


def compile_apart(routines: list["Routine"]) -> list[bytes]:
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            os.close(reading)
            with open(writing, "wb") as stream:
                pickle.dump(_compile_all(routines), stream)
        finally:
            os._exit(0)
    os.close(writing)
    try:
        with open(reading, "rb") as stream:
            reply = stream.read()
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    result: list[bytes] | str = pickle.loads(reply) if reply else "the compiler died without a word"
    if isinstance(result, str):
        raise CompileError(result)
    return result
