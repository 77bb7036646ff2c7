"""Whether code runs compiled (the default) or as plain Python with every index checked, and whether counters are on."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_compiled = ContextVar("compiled", default=True)
_counting = ContextVar("counting", default=False)
is_checking = ContextVar("checking", default=False)


def is_compiled() -> bool:
    return _compiled.get()


def is_counting() -> bool:
    """Whether counters are on. In compiled code it is a constant, so what it guards costs nothing when they are off."""
    return _counting.get()


@contextmanager
def setting(variable: ContextVar[Any], value: object) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def running(*, compiled: bool, counting: bool = False) -> Iterator[None]:
    with setting(_compiled, compiled), setting(_counting, counting):
        yield


@contextmanager
def checking() -> Iterator[None]:
    """Within this context, linked objects return their arrays as checked views. It surrounds compilable code."""
    with setting(is_checking, True):
        yield
