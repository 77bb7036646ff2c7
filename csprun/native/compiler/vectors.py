"""The compiled versions of the functions in `lanes`."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from csprun.native import lanes
from csprun.native.compiler.kinds import Vector, long
from csprun.native.compiler.memory import FLAG, LONG, item_slot, parts, slot, tagged
from csprun.native.compiler.operations import is_array, is_int, operation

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


@operation(lanes.lane_bits, lambda v, shift, mask: v == FULL and is_int(shift) and is_int(mask) and v(v, long, long))
def field_bits(builder: Any, _types: Any, vector: Any, shift: Any, mask: Any) -> Any:
    fields = builder.lshr(vector, splat(builder, shift))
    places = builder.and_(fields, splat(builder, builder.and_(mask, LONG(63))))
    return builder.shl(splat(builder, LONG(1)), places)


def splat(builder: Any, word: Any) -> Any:
    zeros, lane = ir.Constant(FULL.llvm, None), ir.IntType(32)
    first = builder.insert_element(zeros, word, lane(0))
    return builder.shuffle_vector(first, zeros, ir.Constant(ir.VectorType(lane, FULL.width), None))


operation(lanes.same_lanes, lambda word: is_int(word) and FULL(long))(lambda b, _, word: splat(b, word))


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


@operation(lanes.where_zero, lambda v, test: isinstance(v, Vector) and v(v, v))
def select_zero(builder: Any, _types: Any, vector: Any, test: Any) -> Any:
    zeros = ir.Constant(vector.type, None)
    return builder.select(builder.icmp_unsigned("==", test, zeros), vector, zeros)


def packing_orders(module: Any) -> Any:
    """For each mask of four words, the order of their eight halves that brings those of the mask to the front."""
    order = ir.VectorType(ir.IntType(32), 8)
    words = (sorted(range(4), key=lambda k: ~mask >> k & 1) for mask in range(16))
    rows = [ir.Constant(order, [half for k in each for half in (2 * k, 2 * k + 1)]) for each in words]
    return cgutils.global_constant(module, "packing_orders", ir.Constant(ir.ArrayType(order, 16), rows))


@operation(lanes.store_where_zero, lambda a, k, v, test: is_longs(a) and v == FULL and long(a, long, v, v))
def store_packed(builder: Any, _types: Any, array: Any, end: Any, vector: Any, test: Any) -> Any:
    """With AVX-512 in one step, and otherwise half a vector at a time, with AVX2's permutation."""
    if lanes.packs_lanes_natively():
        zeros = ir.Constant(vector.type, None)
        flags = builder.icmp_unsigned("==", test, zeros)
        packed = call_llvm(builder, "experimental.vector.compress", vector.type, vector, flags, zeros)
        tagged(builder, builder.store(packed, vector_slot(builder, array, end, vector.type), align=8), "int64")
        return builder.add(end, builder.ctpop(builder.zext(builder.bitcast(flags, ir.IntType(FULL.width)), LONG)))
    orders = packing_orders(builder.module)
    order = orders.value_type.element
    permute = cgutils.get_or_insert_function(builder.module, ir.FunctionType(order, [order] * 2), "llvm.x86.avx2.permd")
    for first in (0, 4):
        places = ir.Constant(ir.VectorType(ir.IntType(32), 4), list(range(first, first + 4)))
        words, tests = (builder.shuffle_vector(each, each, places) for each in (vector, test))
        flags = builder.icmp_unsigned("==", tests, ir.Constant(tests.type, None))
        mask = builder.zext(builder.bitcast(flags, ir.IntType(4)), LONG)
        packed = builder.call(
            permute, [builder.bitcast(words, order), builder.load(builder.gep(orders, [LONG(0), mask]))]
        )
        tagged(builder, builder.store(packed, vector_slot(builder, array, end, order), align=8), "int64")
        end = builder.add(end, builder.ctpop(mask))
    return end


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
