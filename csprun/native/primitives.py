"""Low-level operations as uncompiled code runs them. `compiler.operations` has the compiled versions."""

import ctypes
import time
from typing import Any

_word_at, _OBJECT_HEAD = ctypes.c_int64.from_address, object.__basicsize__


def address_of(array: Any, index: int) -> int:
    """The address of a 64-bit item."""
    return int(array.address_of(index))


def data_address(array: Any) -> int:
    """The address of a NumPy array's data. Reading it from the C struct is much faster than `array.ctypes.data`."""
    return _word_at(id(array) + _OBJECT_HEAD).value


def write_at(address: int, value: int) -> None:
    _word_at(int(address)).value = int(value)


def require(condition: object, complaint: str) -> None:
    """An assertion that is checked in uncompiled runs and costs nothing in compiled ones."""
    if not condition:
        raise AssertionError(complaint)


def clock_nanoseconds(clock: int) -> int:
    """The time on one of the system's clocks, such as `time.CLOCK_THREAD_CPUTIME_ID`."""
    return time.clock_gettime_ns(clock)
