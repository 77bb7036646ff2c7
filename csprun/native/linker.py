"""Lays Python objects out as the structs that machine code reads.

A linked object keeps working in Python: its integers live in the struct, and its arrays are the same memory.
So compiled and uncompiled code run the same classes, and both can work on the same object.
"""

import struct
from array import array
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from csprun.native.checked import checked
from csprun.native.fields import Kind, Layout
from csprun.native.mode import is_checking, is_compiled
from csprun.native.objects import Compiled, Runnable
from csprun.native.primitives import data_address
from csprun.native.routines import method_routine
from csprun.native.wrapping import wrapped

_LARGEST_CHUNK = 1 << 17
_NO_WORDS = memoryview(array("q"))


def _bits_of(value: Any) -> int:
    """A float as the word that holds it."""
    if not isinstance(value, Real):
        raise TypeError(f"must be a number, not {type(value).__name__}")
    return int(struct.unpack("q", struct.pack("d", value))[0])


def _float_property(name: str, offset: int) -> property:
    def read(self: Any) -> float:
        return float(struct.unpack_from("d", self._words, 8 * (self._start + offset))[0])

    def write(self: Any, value: float) -> None:
        self._words[self._start + offset] = _bits_of(value)

    return property(read, write, doc=name)


def _integer_property(name: str, kind: Kind, offset: int) -> property:
    def read(self: Any) -> int:
        value: int = self._words[self._start + offset]
        return bool(value) if kind.shape == "bool" else value

    def write(self: Any, value: int) -> None:
        words, at = self._words, self._start + offset
        if kind.shape == "reversible" and words[at + 1] != self.trail.epoch:
            words[at + 1] = self.trail.epoch
            self.trail.record(self._address + 8 * offset, words[at])
        words[at] = wrapped(value)

    return property(read, write, doc=name)


def _constant_property(name: str, owner: str) -> property:
    key = f"_checked_{name}"

    def read(self: Any) -> Any:
        attributes = self.__dict__
        if not is_checking.get():
            return attributes[name]
        if key not in attributes:
            attributes[key] = checked(attributes[name], f"{owner}.{name}")
        return attributes[key]

    def write(_self: Any, _value: Any) -> None:
        raise AttributeError(f"{owner}.{name} cannot be replaced after __init__; change its items instead")

    return property(read, write)


@cache
def _linked_class(cls: type[Compiled]) -> type:
    layout = cls._layout()
    members: dict[str, Any] = {"_original": cls, "__module__": cls.__module__}
    for name, kind in layout.kinds.items():
        if kind.shape == "float":
            members[name] = _float_property(name, layout.offsets[name])
        elif kind.is_scalar:
            members[name] = _integer_property(name, kind, layout.offsets[name])
        else:
            members[name] = _constant_property(name, cls.__name__)
    return type(cls.__name__, (cls,), members)


def _array_address(value: Any, kind: Kind) -> int:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"must be a NumPy array of {kind.item}, not {type(value).__name__}")
    if value.dtype != kind.item or value.ndim != kind.dimensions:
        wanted = f"a {kind.dimensions}-dimensional array of {kind.item}"
        raise TypeError(f"must be {wanted}, not {value.ndim} of {value.dtype}")
    if not value.flags.c_contiguous:
        raise TypeError("must be contiguous; pass it through numpy.ascontiguousarray")
    return data_address(value)


def _integer(value: Any) -> int:
    if not isinstance(value, int | np.integer | np.bool_):
        raise TypeError(f"must be an integer, not {type(value).__name__}")
    return int(value)


class Linker:
    """Packs objects side by side into chunks of memory, which the objects then keep alive."""

    def __init__(self) -> None:
        self._compiled = is_compiled()
        self._words, self._base, self._used = _NO_WORDS, 0, 0

    def link(self, value: Compiled) -> int:
        """Link an object and all that it refers to, and return its address."""
        attributes = value.__dict__
        if "_address" not in attributes:
            cls: Any = type(value)
            owned: list[memoryview] = []
            words = self.pack(cls._layout(), attributes, owned)
            address, start = self.store(words, owned)
            attributes.update(_address=address, _start=start, _words=self._words, _owned=owned)
            value.__class__ = _linked_class(cls)
        linked: int = attributes["_address"]
        return linked

    def pack(self, layout: Layout, values: dict[str, Any], owned: list[memoryview]) -> list[int]:
        """The words of a struct. Fields are grouped by kind for speed: this runs for every object and kernel call."""
        words, name = [0] * layout.size, ""
        try:
            for name, offset in layout.integers:
                value = values[name]
                words[offset] = value if isinstance(value, int) else _integer(value)
            for name, offset in layout.floats:
                words[offset] = _bits_of(values[name])
            for name, offset, length_offset, kind in layout.arrays:
                value = values[name]
                words[offset], words[length_offset] = _array_address(value, kind), len(value)
                if kind.dimensions == 2:
                    words[offset + 1] = value.shape[1]
            for name, offset, wanted in layout.objects:
                words[offset] = self._object(values[name], wanted)
            for name, offset, length_offset, kind in layout.lists:
                words[offset], words[length_offset] = self._list(values[name], kind, owned), len(values[name])
            for name in layout.counters:
                if name in values:
                    words[layout.offsets[name]] = _integer(values[name])
        except KeyError:
            if name in values:
                raise
            raise layout.error_in(name, "is annotated, but __init__ does not set it") from None
        except TypeError as error:
            raise layout.error_in(name, str(error)) from None
        return words

    def _object(self, value: Any, wanted: type) -> int:
        if type(value) is _linked_class(wanted):  # the usual case, as for each domain of a scope
            return value.__dict__["_address"]
        given = getattr(value, "_original", type(value))
        is_called_by_address = wanted is Runnable and isinstance(value, Runnable)
        # Other calls are bound when compiling, so a subclass would silently run its parent's methods.
        if given is not wanted and not is_called_by_address:
            raise TypeError(f"must be exactly a {wanted.__name__}, not {given.__name__}")
        address = self.link(value)
        if is_called_by_address and self._compiled:
            value._words[value._start] = method_routine(given).address
        return address

    def _list(self, items: Any, kind: Kind, owned: list[memoryview]) -> int:
        if not isinstance(items, list):
            raise TypeError(f"must be a list, not {type(items).__name__}")
        if kind.shape == "object":
            words = [self._object(item, kind.item) for item in items]
        else:
            words = [word for item in items for word in (_array_address(item, kind), len(item))]
        return self.store(words, owned)[0]

    def store(self, words: list[int], owned: list[memoryview]) -> tuple[int, int]:
        """Copy words into the current chunk; return their address and their index in it."""
        start, end = self._used, self._used + len(words)
        if end >= len(self._words):
            size = max(len(words) + 1, min(4 * len(self._words), _LARGEST_CHUNK))
            chunk = array("q", bytes(8 * size))
            self._words, self._base, start, end = memoryview(chunk), chunk.buffer_info()[0], 0, len(words)
        self._words[start:end], self._used = array("q", words), end
        owned.append(self._words)
        return self._base + 8 * start, start
