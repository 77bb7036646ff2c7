"""Reading and assigning the fields of an object. A reversible field saves itself on the trail."""

from typing import Any

from llvmlite import ir
from numba.core import errors, types
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr

from csprun.native.compiler.kinds import Struct, long, numba_type
from csprun.native.compiler.memory import DOUBLE, FLAG, LONG, constant, load_member, load_word, slot, tagged
from csprun.native.entry_point import READS
from csprun.native.mode import is_counting


@infer_getattr
class FieldTypes(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:
        kinds, value = struct.cls._layout().kinds, getattr(struct.cls, name, None)
        if name in kinds:
            return numba_type(kinds[name])
        return types.float64 if isinstance(value, float) else {int: long, bool: types.boolean}.get(type(value))


@lower_getattr_generic(Struct)
def load_field(_context: Any, builder: Any, struct: Struct, address: Any, name: str) -> Any:
    layout = struct.cls._layout()
    if name in layout.counters and not is_counting():
        return constant(0)
    if name in struct.cls._traced_fields and (symbol := f"{READS}{layout.owner}.{name}") not in builder.module.globals:
        mark = ir.GlobalVariable(builder.module, LONG, symbol)
        mark.linkage, mark.global_constant, mark.initializer = "weak_odr", True, constant(0)  # LLVM never drops it
    if name in layout.kinds:
        return load_member(builder, layout, address, name)
    value = getattr(struct.cls, name)
    if isinstance(value, float):
        return ir.Constant(DOUBLE, value)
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
    if name in layout.counters and not is_counting():
        return
    offset = layout.offsets[name]
    cell = slot(builder, address, constant(offset))
    if kind.shape == "reversible":
        trail, trail_kind = load_member(builder, layout, address, "trail"), layout.kinds["trail"]
        epoch = load_member(builder, trail_kind.item._layout(), trail, "epoch")
        with builder.if_then(builder.icmp_signed("!=", load_word(builder, address, offset + 1, "stamp"), epoch)):
            tagged(builder, builder.store(epoch, slot(builder, address, constant(offset + 1))), "stamp")
            saved = trail, builder.ptrtoint(cell, LONG), load_member(builder, layout, address, name)
            context.compile_internal(builder, record_on_trail, types.none(numba_type(trail_kind), long, long), saved)
    value = context.cast(builder, args[1], given, types.float64 if kind.shape == "float" else long)
    tagged(builder, builder.store(builder.bitcast(value, LONG), cell), f"{layout.owner}.{name}")
