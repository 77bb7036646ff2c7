"""The compiled halves of `bits` and `primitives`."""

from typing import Any

from llvmlite import ir
from numba.core import errors, types

from csprun.native import bits, mode, primitives
from csprun.native.compiler.kinds import Sequence, long
from csprun.native.compiler.memory import FLAG, LONG, bundle, constant, parts, slot
from csprun.native.compiler.operations import is_array, is_int, operation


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
operation(mode.is_counting, lambda: types.boolean())(lambda *_: ir.Constant(FLAG, mode.is_counting()))
operation(primitives.require, lambda condition, text: types.none(condition, text))(lambda *_: None)


@operation(primitives.address_of, lambda a, k: is_array(a) and is_int(k) and long(a, long))
def item_address(builder: Any, of: Any, array: Any, index: Any) -> Any:
    if of[0].kind.item.itemsize != 8:
        raise errors.NumbaTypeError(f"the trail restores 64-bit items, so it takes Longs and not an {of[0]}")
    return builder.ptrtoint(slot(builder, parts(builder, array)[0], index), LONG)


@operation(primitives.write_at, lambda address, value: types.none(long, long))
def write_anywhere(builder: Any, _types: Any, address: Any, value: Any) -> None:
    builder.store(value, slot(builder, address, constant(0)))
