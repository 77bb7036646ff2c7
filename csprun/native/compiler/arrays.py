"""Arrays, lists and grids: their lengths, items, slices and loops."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl, lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import overload

from csprun.native.compiler.functions import OPTIONS
from csprun.native.compiler.kinds import Cursor, GridType, Sequence, long
from csprun.native.compiler.memory import FLAG, LONG, bundle, constant, item_slot, load_item, parts, store_item
from csprun.native.compiler.operations import fits, is_array, is_indexed, is_int, is_pair, operation

CELL = types.UniTuple(long, 2)


@operation(len, lambda a: (is_indexed(a) or isinstance(a, GridType)) and long(a))
def length(builder: Any, _types: Any, value: Any) -> Any:
    return parts(builder, value)[1]


@operation(reversed, lambda a: is_indexed(a) and Sequence(a.kind, backward=True)(a))
def backward(_builder: Any, _types: Any, value: Any) -> Any:
    return value


@operation(operator.getitem, lambda a, k: is_indexed(a) and is_int(k) and a.item_type(a, long))
def get_item(builder: Any, of: Any, array: Any, index: Any) -> Any:
    return load_item(builder, of[0].kind, parts(builder, array)[0], index)


@operation(
    operator.setitem,
    lambda a, k, v: is_array(a) and is_int(k) and fits(v, a.item_type) and types.none(a, long, a.item_type),
)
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
        return fill if fits(value, array.item_type) else copy if is_array(value) else None
    return None


@operation(operator.getitem, lambda g, k: isinstance(g, GridType) and is_int(k) and g.row(g, long))
def get_row(builder: Any, of: Any, grid: Any, row: Any) -> Any:
    address, _, width = parts(builder, grid)
    first = item_slot(builder, of[0].row.kind, address, builder.mul(row, width))
    return bundle(builder, builder.ptrtoint(first, LONG), width)


def cell_of(builder: Any, grid: Any, place: Any) -> tuple[Any, Any]:
    (address, _, width), (row, column) = parts(builder, grid), cgutils.unpack_tuple(builder, place)
    return address, builder.add(builder.mul(row, width), column)


@operation(operator.getitem, lambda g, k: isinstance(g, GridType) and is_pair(k) and long(g, CELL))
def get_cell(builder: Any, of: Any, grid: Any, place: Any) -> Any:
    return load_item(builder, of[0].row.kind, *cell_of(builder, grid, place))


@operation(
    operator.setitem, lambda g, k, v: isinstance(g, GridType) and is_pair(k) and is_int(v) and types.none(g, CELL, long)
)
def set_cell(builder: Any, of: Any, grid: Any, place: Any, value: Any) -> None:
    store_item(builder, of[0].row.kind, *cell_of(builder, grid, place), value)


@infer_getattr
class GridAttributes(AttributeTemplate):
    key = GridType

    def resolve_shape(self, _grid: GridType) -> Any:
        return CELL


@lower_getattr_generic(GridType)
def grid_shape(_context: Any, builder: Any, _grid: GridType, value: Any, _name: str) -> Any:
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
