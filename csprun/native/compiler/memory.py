"""Loads and stores, as LLVM instructions.

Each carries an alias tag: a write to an array cannot change a field or an array of another type, which lets LLVM
keep fields in registers.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from csprun.native.fields import Kind, Layout

LONG, FLAG, DOUBLE = ir.IntType(64), ir.IntType(1), ir.DoubleType()
PAIR, TRIPLE = ir.LiteralStructType([LONG] * 2), ir.LiteralStructType([LONG] * 3)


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
    if kind.shape == "float":
        return builder.bitcast(first, DOUBLE)
    if not kind.has_length:
        return first
    width = [load_word(builder, address, offset + 1)] if kind.shape == "grid" else []
    return bundle(builder, first, load_word(builder, address, layout.length_offsets[name]), *width)


def item_slot(builder: Any, kind: Kind, address: Any, index: Any) -> Any:
    return slot(builder, address, index, ir.IntType(8 * kind.item.itemsize))


def load_item(builder: Any, kind: Kind, address: Any, index: Any) -> Any:
    if kind.shape == "array":
        value = tagged(builder, builder.load(item_slot(builder, kind, address, index)), str(kind.item))
        if kind.item.kind == "f":
            return builder.bitcast(value, DOUBLE)
        return builder.zext(value, LONG) if kind.item.kind == "u" else builder.sext(value, LONG)
    if kind.item.shape == "object":
        # LLVM would vectorise a short loop over a scope, which is slower. It leaves alone a loop with an atomic load.
        return tagged(builder, builder.load_atomic(slot(builder, address, index), "unordered", 8), None)
    entry = builder.ptrtoint(slot(builder, address, index, PAIR), LONG)
    return bundle(builder, load_word(builder, entry, 0), load_word(builder, entry, 1))


def store_item(builder: Any, kind: Kind, address: Any, index: Any, value: Any) -> None:
    pointer = item_slot(builder, kind, address, index)
    bits = builder.bitcast(value, LONG) if kind.item.kind == "f" else builder.trunc(value, pointer.type.pointee)
    tagged(builder, builder.store(bits, pointer), str(kind.item))
