"""Defines functions and operators for our types, and with that the compiled versions of `bits` and `primitives`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, errors, types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global

from csprun.native import bits, mode, primitives
from csprun.native.compiler.functions import known_functions
from csprun.native.compiler.kinds import Sequence, long
from csprun.native.compiler.memory import FLAG, LONG, PAIR, bundle, constant, parts, slot


def operation(function: Any, rule: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Type calls of `function` by `rule`, and lower them by the decorated `emit(builder, types, *values)`.

    `rule` maps the types of the arguments to a signature, or to something false for a call that is not ours.
    """

    def register(emit: Callable[..., Any]) -> None:
        class Template(AbstractTemplate):
            def generic(self, args: Any, kwargs: Any) -> Any:
                is_complete = not kwargs and len(args) == rule.__code__.co_argcount
                return (is_complete and rule(*map(types.unliteral, args))) or None

            def get_impl_key(self, _signature: Any) -> Any:
                return emit

        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            result = emit(builder, signature.args, *args)
            return context.get_dummy_value() if result is None else result

        known_functions.add(function)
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


def fits(of: Any, wanted: Any) -> bool:
    """An integer may be stored as a float, but a float is never cut to an integer in silence."""
    return is_int(of) or (isinstance(of, types.Float) and isinstance(wanted, types.Float))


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
    if of[0].kind.item.name != "int64":
        raise errors.NumbaTypeError(f"the trail restores 64-bit integers, so it takes Longs and not an {of[0]}")
    return builder.ptrtoint(slot(builder, parts(builder, array)[0], index), LONG)


@operation(primitives.write_at, lambda address, value: types.none(long, long))
def write_anywhere(builder: Any, _types: Any, address: Any, value: Any) -> None:
    builder.store(value, slot(builder, address, constant(0)))


@operation(primitives.clock_nanoseconds, lambda clock: long(long))
def read_clock(builder: Any, _types: Any, clock: Any) -> Any:
    c_int, timespec = ir.IntType(32), cgutils.alloca_once(builder, PAIR)
    kind = ir.FunctionType(c_int, [c_int, timespec.type])
    function = cgutils.get_or_insert_function(builder.module, kind, "clock_gettime")
    builder.call(function, [builder.trunc(clock, c_int), timespec])
    seconds, nanoseconds = parts(builder, builder.load(timespec))
    return builder.add(builder.mul(seconds, constant(10**9)), nanoseconds)
