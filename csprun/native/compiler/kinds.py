"""Numba's type for each kind of field.

Every value is a few 64-bit integers, and addresses become pointers at the last moment. An array is a bare address
with a length, so nothing counts references, and the object code needs no runtime.
"""

import inspect
from functools import cache
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, overload_attribute, overload_method, register_model

from csprun.native.compiler.functions import OPTIONS, overload_options, provider
from csprun.native.compiler.memory import LONG, PAIR, TRIPLE, load_word
from csprun.native.fields import Kind
from csprun.native.objects import Runnable

long = types.int64


class Struct(types.Type):
    cls: Any

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.name}{id(self.cls):x}", ()


class Sequence(types.IterableType):
    """Something to loop over: (address, length) for arrays and lists, (word, 0) for the set bits of a word."""

    def __init__(self, kind: Kind | None, backward: bool = False) -> None:
        self.kind, self.backward = kind, backward
        name = "bits" if kind is None else describe(kind)
        super().__init__(f"reversed {name}" if backward else name)

    @property
    def key(self) -> Any:
        return self.kind, self.backward

    @property
    def item_type(self) -> Any:
        if self.kind is None:
            return long
        if self.kind.shape == "list":
            return numba_type(self.kind.item)
        return types.float64 if self.kind.item.kind == "f" else long

    @property
    def iterator_type(self) -> Any:
        return Cursor(self)


class Cursor(types.SimpleIteratorType):
    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence
        super().__init__(f"iterator over {sequence}", sequence.item_type)

    @property
    def key(self) -> Any:
        return self.sequence


class GridType(types.Type):
    """(address, rows, width)"""

    def __init__(self, kind: Kind) -> None:
        self.row = Sequence(Kind("array", kind.item))
        super().__init__(f"grid of {kind.item}")


class Vector(types.Type):
    def __init__(self, width: int) -> None:
        self.width, self.llvm = width, ir.VectorType(LONG, width)
        super().__init__(f"{width} lanes")


def describe(kind: Kind) -> str:
    if kind.shape == "list":
        return f"list of {describe(kind.item)}"
    return f"array of {kind.item}" if kind.shape == "array" else str(kind.item.__name__)


def represent(numba_class: type, representation: Any) -> None:
    register_model(numba_class)(lambda manager, of: models.PrimitiveModel(manager, of, representation))


represent(Sequence, PAIR)
represent(Cursor, ir.LiteralStructType([LONG, LONG, LONG.as_pointer()]))
represent(GridType, TRIPLE)
register_model(Vector)(lambda manager, of: models.PrimitiveModel(manager, of, of.llvm))


def numba_type(kind: Kind) -> Any:
    if kind.is_scalar:
        return {"bool": types.boolean, "float": types.float64}.get(kind.shape, long)
    if kind.shape == "object":
        return struct_type(kind.item)
    return GridType(kind) if kind.shape == "grid" else Sequence(kind)


@cache
def struct_type(cls: Any) -> Struct:
    """Numba looks methods up by the class of a type, so each Python class gets a class of its own."""
    numba_class = type(cls.__name__, (Struct,), {"cls": cls, "key": property(lambda _: cls)})
    represent(numba_class, LONG)
    if cls is Runnable:
        overload_method(numba_class, "run", jit_options=OPTIONS)(lambda self: lambda self: dispatch(self))
    else:
        for name in (name for name in dir(cls) if not name.startswith("__")):
            member = inspect.getattr_static(cls, name)
            if inspect.isfunction(member):
                overload_method(numba_class, name, **overload_options(member))(provider(member))
            elif isinstance(member, property) and member.fget:
                overload_attribute(numba_class, name, **overload_options(member.fget))(provider(member.fget))
    for kind in cls._layout().kinds.values():  # Numba registers new types only before it compiles a function
        numba_type(kind.item if kind.shape == "list" else kind)
    struct: Struct = numba_class(cls.__name__)
    return struct


@intrinsic
def dispatch(_typing: Any, target: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        function = builder.inttoptr(load_word(builder, args[0], 0), ir.FunctionType(LONG, [LONG]).as_pointer())
        return builder.call(function, [args[0]])

    return long(target), emit
