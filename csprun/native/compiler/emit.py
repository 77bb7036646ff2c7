"""Numba's internals, all of them: how fields, arrays and methods become LLVM, and LLVM becomes object code.

Arrays are bare pointers with a length, so nothing counts references, and the object code needs no runtime.
Every load and store carries an alias tag: a write to an array cannot change a field or an array of another
type, which lets LLVM keep fields in registers. Import this module only through `apart`: it changes Numba's
global settings.
"""

import inspect
import operator
import os
import re
import traceback
import warnings
from collections.abc import Callable
from functools import cache, wraps
from types import ModuleType
from typing import Any

os.environ.update(NUMBA_OPT="0", NUMBA_DISABLE_JIT="0", NUMBA_BOUNDSCHECK="0", NUMBA_COLOR_SCHEME="no_color")

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.core.imputils import RefType, iternext_impl, lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, models, overload, overload_attribute, overload_method, register_model

from csprun.errors import CompileError
from csprun.native import bits, lanes, loader, primitives
from csprun.native.diagnosis import explain, home_of
from csprun.native.entry_point import NO_RESULT, EntryPoint
from csprun.native.fields import Kind, Layout
from csprun.native.fingerprint import is_library
from csprun.native.objects import Runnable

LONG, FLAG = ir.IntType(64), ir.IntType(1)
OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
long = types.int64

# Types. Every value is a few 64-bit integers; addresses become pointers at the last moment.


class Struct(types.Type):
    cls: Any

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.name}{id(self.cls):x}", ()


class Sequence(types.IterableType):
    """Something to loop over: (address, length) for arrays and lists, (word, 0) for the set bits of a word."""

    def __init__(self, kind: Kind | None, backward: bool = False) -> None:
        self.kind, self.backward = kind, backward
        super().__init__("bits" if kind is None else f"{'reversed ' * backward}{describe(kind)}")

    @property
    def key(self) -> Any:
        return self.kind, self.backward

    @property
    def item_type(self) -> Any:
        return numba_type(self.kind.item) if self.kind and self.kind.shape == "list" else long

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


class Grid(types.Type):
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


PAIR, TRIPLE = ir.LiteralStructType([LONG] * 2), ir.LiteralStructType([LONG] * 3)
represent(Sequence, PAIR)
represent(Cursor, ir.LiteralStructType([LONG, LONG, LONG.as_pointer()]))
represent(Grid, TRIPLE)
register_model(Vector)(lambda manager, of: models.PrimitiveModel(manager, of, of.llvm))


def numba_type(kind: Kind) -> Any:
    if kind.is_scalar:
        return types.boolean if kind.shape == "bool" else long
    if kind.shape == "object":
        return struct_type(kind.item)
    return Grid(kind) if kind.shape == "grid" else Sequence(kind)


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
    for kind in cls._layout().kinds.values():  # Numba takes in new types only when it starts on a function
        numba_type(kind.item if kind.shape == "list" else kind)
    struct: Struct = numba_class(cls.__name__)
    return struct


# Plain functions: whatever compiled code calls is compiled too, with no decorator.

_known_functions: set[Any] = set()


def overload_options(function: Callable[..., Any]) -> dict[str, Any]:
    return {"jit_options": OPTIONS | {"forceinline": not hasattr(function, "outlined")}, "strict": False}


def provider(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def provide(*_args: Any, **_kwargs: Any) -> Any:
        register_callees(function)
        return function

    return provide


def register_callees(function: Callable[..., Any]) -> None:
    names = function.__code__.co_names
    found = [function.__globals__.get(name) for name in names]
    found += [vars(module).get(name) for module in found if isinstance(module, ModuleType) for name in names]
    for callee in found:
        if inspect.isfunction(callee) and callee not in _known_functions and not is_library(callee.__module__):
            _known_functions.add(callee)
            body = getattr(callee, "kernel", callee)
            overload(callee, **overload_options(body))(provider(body))


# Memory


def constant(value: int) -> Any:
    return ir.Constant(LONG, value)


def bundle(builder: Any, *words: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, words)


def parts(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_value(value, k) for k in range(len(value.type.elements))]


def slot(builder: Any, address: Any, index: Any, item: Any = LONG) -> Any:
    return builder.gep(builder.inttoptr(address, item.as_pointer()), [index], inbounds=True)


def tagged(builder: Any, access: Any, tag: str | None) -> Any:
    """Accesses with different tags never overlap. No tag means memory that never changes."""
    add = builder.module.add_metadata
    if tag is None:
        access.set_metadata("invariant.load", add([]))
    else:
        node = add([tag, add(["csprun"]), constant(0)])
        access.set_metadata("tbaa", add([node, node, constant(0)]))
    return access


def load_word(builder: Any, address: Any, offset: Any, tag: str | None = None) -> Any:
    index = constant(offset) if isinstance(offset, int) else offset
    return tagged(builder, builder.load(slot(builder, address, index)), tag)


def load_member(builder: Any, layout: Layout, address: Any, name: str) -> Any:
    kind, offset = layout.kinds[name], layout.offsets[name]
    first = load_word(builder, address, offset, f"{layout.owner}.{name}" if kind.is_scalar else None)
    if kind.shape == "bool":
        return builder.icmp_signed("!=", first, constant(0))
    if not kind.has_length:
        return first
    width = [load_word(builder, address, offset + 1)] if kind.shape == "grid" else []
    return bundle(builder, first, load_word(builder, address, layout.length_offsets[name]), *width)


@infer_getattr
class FieldTypes(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:
        kinds, value = struct.cls._layout().kinds, getattr(struct.cls, name, None)
        if name in kinds:
            return numba_type(kinds[name])
        return {int: long, bool: types.boolean}.get(type(value))


@lower_getattr_generic(Struct)
def load_field(_context: Any, builder: Any, struct: Struct, address: Any, name: str) -> Any:
    layout = struct.cls._layout()
    if name in layout.kinds:
        return load_member(builder, layout, address, name)
    value = getattr(struct.cls, name)
    return ir.Constant(FLAG if isinstance(value, bool) else LONG, int(value))


def record_on_trail(trail: Any, address: int, old: int) -> None:
    trail.record(address, old)


@lower_setattr_generic(Struct)
def store_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    struct, given = signature.args
    layout, address = struct.cls._layout(), args[0]
    kind = layout.kinds.get(name)
    if kind is None or not kind.is_scalar:
        raise errors.NumbaTypeError(f"{struct}.{name} cannot be replaced after __init__; change its items instead")
    offset = layout.offsets[name]
    cell = slot(builder, address, constant(offset))
    if kind.shape == "reversible":
        trail, trail_kind = load_member(builder, layout, address, "trail"), layout.kinds["trail"]
        epoch = load_member(builder, trail_kind.item._layout(), trail, "epoch")
        with builder.if_then(builder.icmp_signed("!=", load_word(builder, address, offset + 1, "stamp"), epoch)):
            tagged(builder, builder.store(epoch, slot(builder, address, constant(offset + 1))), "stamp")
            saved = trail, builder.ptrtoint(cell, LONG), load_member(builder, layout, address, name)
            context.compile_internal(builder, record_on_trail, types.none(numba_type(trail_kind), long, long), saved)
    tagged(builder, builder.store(context.cast(builder, args[1], given, long), cell), f"{layout.owner}.{name}")


def item_slot(builder: Any, kind: Kind, address: Any, index: Any) -> Any:
    return slot(builder, address, index, ir.IntType(8 * kind.item.itemsize))


def load_item(builder: Any, kind: Kind, address: Any, index: Any) -> Any:
    if kind.shape == "array":
        value = tagged(builder, builder.load(item_slot(builder, kind, address, index)), str(kind.item))
        return builder.zext(value, LONG) if kind.item.kind == "u" else builder.sext(value, LONG)
    if kind.item.shape == "object":
        return load_word(builder, address, index)
    entry = builder.ptrtoint(slot(builder, address, index, PAIR), LONG)
    return bundle(builder, load_word(builder, entry, 0), load_word(builder, entry, 1))


def store_item(builder: Any, kind: Kind, address: Any, index: Any, value: Any) -> None:
    pointer = item_slot(builder, kind, address, index)
    tagged(builder, builder.store(builder.trunc(value, pointer.type.pointee), pointer), str(kind.item))


# Built-in operations


def operation(function: Any, rule: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Type calls of `function` by `rule`, and lower them by the decorated `emit(builder, types, *values)`.

    `rule` maps the types of the arguments to a signature, or to something false for a call that is not ours.
    """

    def register(emit: Callable[..., Any]) -> None:
        class Template(AbstractTemplate):
            def generic(self, args: Any, kwargs: Any) -> Any:
                fits = not kwargs and len(args) == rule.__code__.co_argcount
                return (fits and rule(*map(types.unliteral, args))) or None

            def get_impl_key(self, _signature: Any) -> Any:
                return emit

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            result = emit(builder, signature.args, *args)
            return context.get_dummy_value() if result is None else result

        _known_functions.add(function)
        infer_global(function)(Template)
        lower_builtin(emit, types.VarArg(types.Any))(lower)

    return register


def is_int(of: Any) -> bool:
    return isinstance(of, types.Integer | types.Boolean)


def is_pair(of: Any) -> bool:
    return isinstance(of, types.BaseTuple) and len(of) == 2 and all(map(is_int, of))


def is_indexed(of: Any) -> bool:
    return isinstance(of, Sequence) and of.kind is not None and not of.backward


def is_array(of: Any) -> bool:
    return is_indexed(of) and of.kind.shape == "array"


CELL = types.UniTuple(long, 2)


@operation(len, lambda a: (is_indexed(a) or isinstance(a, Grid)) and long(a))
def length(builder: Any, _types: Any, value: Any) -> Any:
    return parts(builder, value)[1]


@operation(reversed, lambda a: is_indexed(a) and Sequence(a.kind, backward=True)(a))
def backward(_builder: Any, _types: Any, value: Any) -> Any:
    return value


@operation(operator.getitem, lambda a, k: is_indexed(a) and is_int(k) and a.item_type(a, long))
def get_item(builder: Any, of: Any, array: Any, index: Any) -> Any:
    return load_item(builder, of[0].kind, parts(builder, array)[0], index)


@operation(operator.setitem, lambda a, k, v: is_array(a) and is_int(k) and is_int(v) and types.none(a, long, long))
def set_item(builder: Any, of: Any, array: Any, index: Any, value: Any) -> None:
    store_item(builder, of[0].kind, parts(builder, array)[0], index, value)


@operation(operator.getitem, lambda a, k: is_array(a) and k == types.slice2_type and a(a, k))
def get_slice(builder: Any, of: Any, array: Any, span: Any) -> Any:
    (address, size), (start, stop, _) = parts(builder, array), parts(builder, span)
    stop = builder.select(builder.icmp_signed("==", stop, constant(2**63 - 1)), size, stop)
    first = builder.ptrtoint(item_slot(builder, of[0].kind, address, start), LONG)
    return bundle(builder, first, builder.sub(stop, start))


@overload(operator.setitem, jit_options=OPTIONS | {"forceinline": True})
def set_slice(array: Any, span: Any, value: Any) -> Any:
    def fill(array: Any, span: Any, value: Any) -> None:
        part = array[span]
        for k in range(len(part)):
            part[k] = value

    def copy(array: Any, span: Any, value: Any) -> None:
        part = array[span]
        for k in range(len(part)):
            part[k] = value[k]

    if is_array(array) and span == types.slice2_type:
        return fill if is_int(value) else copy if is_array(value) else None
    return None


@operation(operator.getitem, lambda g, k: isinstance(g, Grid) and is_int(k) and g.row(g, long))
def get_row(builder: Any, of: Any, grid: Any, row: Any) -> Any:
    address, _, width = parts(builder, grid)
    first = item_slot(builder, of[0].row.kind, address, builder.mul(row, width))
    return bundle(builder, builder.ptrtoint(first, LONG), width)


def cell_of(builder: Any, grid: Any, place: Any) -> tuple[Any, Any]:
    (address, _, width), (row, column) = parts(builder, grid), cgutils.unpack_tuple(builder, place)
    return address, builder.add(builder.mul(row, width), column)


@operation(operator.getitem, lambda g, k: isinstance(g, Grid) and is_pair(k) and long(g, CELL))
def get_cell(builder: Any, of: Any, grid: Any, place: Any) -> Any:
    return load_item(builder, of[0].row.kind, *cell_of(builder, grid, place))


@operation(
    operator.setitem, lambda g, k, v: isinstance(g, Grid) and is_pair(k) and is_int(v) and types.none(g, CELL, long)
)
def set_cell(builder: Any, of: Any, grid: Any, place: Any, value: Any) -> None:
    store_item(builder, of[0].row.kind, *cell_of(builder, grid, place), value)


@infer_getattr
class GridTypes(AttributeTemplate):
    key = Grid

    def resolve_shape(self, _grid: Grid) -> Any:
        return CELL


@lower_getattr_generic(Grid)
def grid_shape(_context: Any, builder: Any, _grid: Grid, value: Any, _name: str) -> Any:
    return cgutils.pack_array(builder, parts(builder, value)[1:])


@lower_builtin("getiter", Sequence)
def start_loop(_context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A cursor is the sequence and a stack slot: the index, or the bits that are left."""
    sequence, (first, size) = signature.args[0], parts(builder, args[0])
    state = first if sequence.kind is None else size if sequence.backward else constant(0)
    return bundle(builder, first, size, cgutils.alloca_once_value(builder, state))


@lower_builtin("iternext", Cursor)
@iternext_impl(RefType.UNTRACKED)
def step_loop(_context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    sequence, (address, size, pointer) = signature.args[0].sequence, parts(builder, args[0])
    state = builder.load(pointer)
    if sequence.kind is None:
        more = builder.icmp_signed("!=", state, constant(0))
    else:
        more = builder.icmp_signed("<", *((constant(0), state) if sequence.backward else (state, size)))
    result.set_valid(more)
    with builder.if_then(more):
        before = builder.sub(state, constant(1))
        if sequence.kind is None:
            result.yield_(builder.cttz(state, ir.Constant(FLAG, 1)))
            builder.store(builder.and_(state, before), pointer)
        else:
            result.yield_(load_item(builder, sequence.kind, address, before if sequence.backward else state))
            builder.store(before if sequence.backward else builder.add(state, constant(1), flags=["nsw"]), pointer)


# The compiled halves of `bits` and `primitives`


def of_word(word: Any) -> Any:
    return is_int(word) and long(long)


operation(bits.bit, of_word)(lambda b, _, position: b.shl(constant(1), b.and_(position, constant(63))))
operation(bits.shifted_left, lambda word, places: long(long, long))(
    lambda b, _, word, places: b.shl(word, b.and_(places, constant(63)))
)
operation(bits.bit_count, of_word)(lambda b, _, word: b.ctpop(word))
operation(bits.lowest_bit, of_word)(lambda b, _, word: b.cttz(word, ir.Constant(FLAG, 1)))
operation(bits.highest_bit, of_word)(lambda b, _, word: b.sub(constant(63), b.ctlz(word, ir.Constant(FLAG, 1))))
operation(bits.ones, lambda w: is_int(w) and Sequence(None)(long))(lambda b, _, word: bundle(b, word, constant(0)))
operation(primitives.require, lambda condition, text: types.none(condition, text))(lambda *_: None)


@operation(primitives.address_of, lambda a, k: is_array(a) and is_int(k) and long(a, long))
def item_address(builder: Any, of: Any, array: Any, index: Any) -> Any:
    if of[0].kind.item.itemsize != 8:
        raise errors.NumbaTypeError(f"the trail restores 64-bit items, so it takes Longs and not an {of[0]}")
    return builder.ptrtoint(slot(builder, parts(builder, array)[0], index), LONG)


@operation(primitives.write_at, lambda address, value: types.none(long, long))
def write_anywhere(builder: Any, _types: Any, address: Any, value: Any) -> None:
    builder.store(value, slot(builder, address, constant(0)))


# The compiled halves of `lanes`

FULL = Vector(lanes.LANES)


def call_llvm(builder: Any, name: str, result: Any, vector: Any, *more: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in (vector, *more)])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.type.count}i64")
    return builder.call(function, [vector, *more])


def vector_slot(builder: Any, array: Any, start: Any, vector: Any) -> Any:
    return builder.bitcast(slot(builder, parts(builder, array)[0], start), vector.as_pointer())


def is_longs(of: Any) -> bool:
    return is_array(of) and of.kind.item.itemsize == 8


def register_load(function: Any, vector: Vector) -> None:
    @operation(function, lambda a, k: is_longs(a) and is_int(k) and vector(a, long))
    def load_vector(builder: Any, _types: Any, array: Any, start: Any) -> Any:
        return tagged(builder, builder.load(vector_slot(builder, array, start, vector.llvm), align=8), "int64")


register_load(lanes.load_lanes, FULL)
register_load(lanes.load_half_lanes, Vector(lanes.LANES // 2))


@operation(lanes.store_lanes, lambda a, k, v: is_longs(a) and isinstance(v, Vector) and types.none(a, long, v))
def store_vector(builder: Any, _types: Any, array: Any, start: Any, vector: Any) -> None:
    tagged(builder, builder.store(vector, vector_slot(builder, array, start, vector.type), align=8), "int64")


@operation(lanes.same_lanes, lambda word: is_int(word) and FULL(long))
def splat(builder: Any, _types: Any, word: Any) -> Any:
    zeros, lane = ir.Constant(FULL.llvm, None), ir.IntType(32)
    first = builder.insert_element(zeros, word, lane(0))
    return builder.shuffle_vector(first, zeros, ir.Constant(ir.VectorType(lane, FULL.width), None))


@operation(lanes.nonzero_lanes, lambda v: isinstance(v, Vector) and long(v))
def nonzero_mask(builder: Any, of: Any, vector: Any) -> Any:
    flags = builder.icmp_unsigned("!=", vector, ir.Constant(vector.type, None))
    return builder.zext(builder.bitcast(flags, ir.IntType(of[0].width)), LONG)


@operation(lanes.nonzero_bytes, lambda a, k: is_array(a) and a.kind.item.itemsize == 1 and long(a, long))
def nonzero_byte_mask(builder: Any, of: Any, array: Any, start: Any) -> Any:
    vector = ir.VectorType(ir.IntType(8), 64)
    first = builder.bitcast(item_slot(builder, of[0].kind, parts(builder, array)[0], start), vector.as_pointer())
    items = tagged(builder, builder.load(first, align=1), "uint8")
    return builder.bitcast(builder.icmp_unsigned("!=", items, ir.Constant(vector, None)), LONG)


@operation(lanes.pack_lanes, lambda v, mask: isinstance(v, Vector) and is_int(mask) and v(v, long))
def compress(builder: Any, of: Any, vector: Any, mask: Any) -> Any:
    flags = builder.bitcast(builder.trunc(mask, ir.IntType(of[0].width)), ir.VectorType(FLAG, of[0].width))
    return call_llvm(
        builder, "experimental.vector.compress", vector.type, vector, flags, ir.Constant(vector.type, None)
    )


def lane_by_lane(v: Any, w: Any) -> Any:
    return isinstance(v, Vector) and v == w and v(v, v)


for python_operator in (operator.and_, operator.iand):
    operation(python_operator, lane_by_lane)(lambda b, _, v, w: b.and_(v, w))
for python_operator in (operator.or_, operator.ior):
    operation(python_operator, lane_by_lane)(lambda b, _, v, w: b.or_(v, w))
for python_operator in (operator.add, operator.iadd):
    operation(python_operator, lane_by_lane)(lambda b, _, v, w: b.add(v, w))
operation(operator.invert, lambda v: isinstance(v, Vector) and v(v))(lambda b, _, v: b.not_(v))
operation(lanes.lane_bit_counts, lambda v: v(v))(lambda b, _, v: call_llvm(b, "ctpop", v.type, v))
operation(lanes.lane_sum, lambda v: long(v))(lambda b, _, v: call_llvm(b, "vector.reduce.add", LONG, v))
operation(lanes.lane_union, lambda v: long(v))(lambda b, _, v: call_llvm(b, "vector.reduce.or", LONG, v))


@intrinsic
def dispatch(_typing: Any, target: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        function = builder.inttoptr(load_word(builder, args[0], 0), ir.FunctionType(LONG, [LONG]).as_pointer())
        return builder.call(function, [args[0]])

    return long(target), emit


# From a routine to object code


def entry_function(entry: EntryPoint) -> Callable[[int], Any]:
    """A Python function from the address of a struct to the entry point's result."""
    target = entry.target
    is_class = isinstance(target, type)
    wanted = [struct_type(target)] if is_class else [numba_type(kind) for kind in entry.arguments.kinds.values()]

    @intrinsic
    def unpack(_typing: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if not is_class:
                args = [load_member(builder, entry.arguments, args[0], name) for name in entry.arguments.kinds]
            return context.make_tuple(builder, signature.return_type, args)

        return types.Tuple(wanted)(address), emit

    if is_class:
        return lambda address: unpack(address)[0].run()
    if target not in _known_functions:
        _known_functions.add(target)
        overload(target, **overload_options(target))(provider(target))
    if entry.returns_value:
        return lambda address: target(*unpack(address))
    return lambda address: (target(*unpack(address)), 0)[1]


def with_c_entry(module_text: str, inner: str) -> Any:
    """Add a C function around Numba's, which returns a status and passes its result through a pointer."""
    module = llvm.parse_assembly(f"""{module_text}
        define i64 @{loader.ENTRY}(i64 %address) nounwind {{
          %result = alloca i64
          %exception = alloca ptr
          %status = call i32 @"{inner}"(ptr %result, ptr %exception, i64 %address) alwaysinline
          %value = load i64, ptr %result
          %fine = icmp eq i32 %status, 0
          %answer = select i1 %fine, i64 %value, i64 {NO_RESULT}
          ret i64 %answer
        }}""")
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and symbol.name != loader.ENTRY:
            symbol.linkage = llvm.Linkage.internal
    return module


_failures: dict[Any, tuple[BaseException, int]] = {}
"""The functions that have not compiled, innermost first, each with its error and its line."""
_compile_function = numba.core.compiler.compile_extra


def compile_noting_failures(typing: Any, target: Any, function: Any, *args: Any, **kwargs: Any) -> Any:
    """Numba buries the first error under one from each caller, so it is caught here, where it arises."""
    try:
        result = _compile_function(typing, target, function, *args, **kwargs)
    except Exception as error:
        owners = [error, *(frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__))]
        places = [place for owner in owners if isinstance(place := getattr(owner, "loc", None), numba.core.ir.Loc)]
        named = re.search(r"line (\d+)", str(error))
        lines = [place.line for place in places if place.filename == function.__code__.co_filename]
        _failures.setdefault(function, (error, lines[0] if lines else int(named[1]) if named else 0))
        raise
    _failures.pop(function, None)
    return result


numba.core.compiler.compile_extra = compile_noting_failures


def optimised_module(entry: EntryPoint) -> Any:
    numba.core.config.reload_config()
    _failures.clear()
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = numba.njit(long(long), **OPTIONS)(entry_function(entry)).overloads[long,]
    except Exception:
        if not _failures:
            raise
        raise CompileError(explain(_failures)) from None
    text = re.sub(r"\boptnone\b", "", compiled.library.get_llvm_str())
    module = with_c_entry(text, compiled.fndesc.mangled_name)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.loop_interleaving, tuning.loop_unrolling = True, False, False
    passes = llvm.create_pass_builder(loader.target_machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.is_declaration and re.match(r"_?(Py|numba|NRT)", symbol.name):
            raise CompileError(
                f"{home_of(entry.target)}: {entry.name} cannot be compiled: it uses something that needs Python at "
                f"run time, such as print or a string ({symbol.name}); --no-compile runs it as it is"
            )
    return module


def compile_entry_point(entry: EntryPoint) -> bytes:
    return bytes(loader.target_machine().emit_object(optimised_module(entry)))
