"""The annotations that compiled code understands, and how each is laid out in memory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from csprun.errors import CompileError
from csprun.native.diagnosis import place_of_field


@dataclass(frozen=True)
class Kind:
    """What a field holds. `item` is the dtype of an array or grid, the class of an object or the kind in a list."""

    shape: Literal["int", "bool", "float", "reversible", "counter", "array", "grid", "list", "object"]
    item: Any = None

    @property
    def is_scalar(self) -> bool:
        return self.shape in ("int", "bool", "float", "reversible", "counter")

    @property
    def has_length(self) -> bool:
        return self.shape in ("array", "grid", "list")

    @cached_property
    def dimensions(self) -> int:
        return 2 if self.shape == "grid" else 1

    @property
    def words(self) -> int:
        """The field's size in words, without its length. A grid also stores its width, and a reversible its epoch."""
        return 2 if self.shape in ("grid", "reversible") else 1


Bytes = Annotated[NDArray[np.uint8], Kind("array", np.dtype(np.uint8))]
Ints = Annotated[NDArray[np.int32], Kind("array", np.dtype(np.int32))]
Longs = Annotated[NDArray[np.int64], Kind("array", np.dtype(np.int64))]
Floats = Annotated[NDArray[np.float64], Kind("array", np.dtype(np.float64))]
IntGrid = Annotated[NDArray[np.int32], Kind("grid", np.dtype(np.int32))]
LongGrid = Annotated[NDArray[np.int64], Kind("grid", np.dtype(np.int64))]
Reversible = Annotated[int, Kind("reversible")]
Counter = Annotated[int, Kind("counter")]


def _kind_of(hint: Any) -> Kind:
    if hint is int or hint is bool or hint is float:
        return Kind("int" if hint is int else "bool" if hint is bool else "float")
    if get_origin(hint) is Annotated and isinstance(get_args(hint)[1], Kind):
        kind: Kind = get_args(hint)[1]
        return kind
    if get_origin(hint) is list:
        item = _kind_of(get_args(hint)[0])
        if item.shape in ("array", "object"):
            return Kind("list", item)
    elif isinstance(hint, type) and hasattr(hint, "_layout"):
        return Kind("object", hint)
    raise TypeError(
        f"is annotated as {getattr(hint, '__name__', hint)}; compiled code takes int, bool, float, "
        "Reversible, Counter, Bytes, Ints, Longs, Floats, IntGrid, LongGrid, a Compiled class, or a list of arrays or "
        "of Compiled objects"
    )


class Layout:
    """Named fields as consecutive 64-bit words. Lengths and counters go last, since hot loops seldom read them."""

    def __init__(self, hints: dict[str, Any], owner: str, reserved: int = 0, cls: type | None = None) -> None:
        self.owner, self._cls = owner, cls
        self.kinds: dict[str, Kind] = {}
        for name, hint in hints.items():
            try:
                self.kinds[name] = _kind_of(hint)
            except TypeError as error:
                raise self.error_in(name, str(error)) from None
        self.offsets: dict[str, int] = {}
        self.length_offsets: dict[str, int] = {}
        self.size = reserved
        self.counters = [name for name, kind in self.kinds.items() if kind.shape == "counter"]
        for name, kind in self.kinds.items():
            if name not in self.counters:
                self.offsets[name] = self.size
                self.size += kind.words
        for name, kind in self.kinds.items():
            if kind.has_length:
                self.length_offsets[name] = self.size
                self.size += 1
        for name in self.counters:
            self.offsets[name] = self.size
            self.size += 1
        fields = [(name, self.offsets[name], kind) for name, kind in self.kinds.items() if name not in self.counters]
        sized = [(name, at, self.length_offsets[name], kind) for name, at, kind in fields if kind.has_length]
        self.integers = [(name, at) for name, at, kind in fields if kind.is_scalar and kind.shape != "float"]
        self.floats = [(name, at) for name, at, kind in fields if kind.shape == "float"]
        self.objects = [(name, at, kind.item) for name, at, kind in fields if kind.shape == "object"]
        self.arrays = [(name, at, length, kind) for name, at, length, kind in sized if kind.shape != "list"]
        self.lists = [(name, at, length, kind.item) for name, at, length, kind in sized if kind.shape == "list"]

    def error_in(self, name: str, complaint: str) -> CompileError:
        return CompileError(f"{place_of_field(self._cls, name)}{self.owner}.{name} {complaint}")
