"""Operations that Python and machine code each do their own way; `compiler` has the other halves."""

import ctypes
from typing import Any

_word_at, _OBJECT_HEAD = ctypes.c_int64.from_address, object.__basicsize__


def address_of(array: Any, index: int) -> int:
    """Where a 64-bit item lives."""
    return int(array.address_of(index))


def data_address(array: Any) -> int:
    """Where a NumPy array's items start: the first field of its C struct, read far sooner than by any attribute."""
    return _word_at(id(array) + _OBJECT_HEAD).value


def write_at(address: int, value: int) -> None:
    _word_at(int(address)).value = int(value)


def require(condition: object, complaint: str) -> None:
    """An assertion that is checked in uncompiled runs and costs nothing in compiled ones."""
    if not condition:
        raise AssertionError(complaint)
