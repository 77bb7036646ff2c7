"""Where Numba's arithmetic is not Python's, a user's code gets these versions, which agree with Python or raise.

Built-in code keeps Numba's, which check nothing. `wrapping` is the other half: it makes Python's integers wrap.
"""

import math
import operator
from contextlib import suppress
from typing import Any

from numba.core import errors, ir, rewrites, types
from numba.core.ir_utils import build_definitions
from numba.extending import overload

from csprun.native.compiler.functions import OPTIONS
from csprun.native.diagnosis import is_user_file

replacements: dict[Any, Any] = {}


def replace(original: Any, for_integers: Any = None, for_floats: Any = None) -> None:
    def replacement(*args: Any) -> Any:
        return original(*args)

    @overload(replacement, jit_options=OPTIONS | {"forceinline": True, "error_model": "python"}, strict=False)
    def choose(*args: Any) -> Any:
        has_float = any(isinstance(each, types.Float) for each in args)
        are_signed = all(isinstance(each, types.Boolean) or getattr(each, "signed", False) for each in args)
        chosen = for_integers if are_signed else for_floats if has_float else None
        return chosen if chosen and chosen.__code__.co_argcount == len(args) else replacement

    replacement.__name__ = original.__name__  # for error messages
    replacements[original] = replacement


def integer_power(base: int, exponent: int) -> int:
    if exponent < 0 and abs(base) != 1:
        raise ValueError  # the result would be a float
    if exponent == 2:
        return base * base
    result, exponent = 1, exponent & 1 if exponent < 0 else exponent
    while exponent:
        result *= base if exponent & 1 else 1
        base, exponent = base * base, exponent >> 1
    return result


def float_power(base: float, exponent: float) -> float:
    result: float = float(base) ** float(exponent)
    if not math.isfinite(result) and math.isfinite(base) and math.isfinite(exponent):
        raise ValueError
    return result


def within_domain(function: Any) -> Any:
    def apply(x: float) -> Any:
        result = function(float(x))
        if not math.isfinite(result) and (math.isfinite(x) or math.isnan(result) != math.isnan(x)):
            raise ValueError
        return result

    return apply


def to_integer(function: Any) -> Any:
    def apply(x: float) -> Any:
        if not abs(x) < 2.0**63:
            if not math.isfinite(x):
                raise ValueError
            x %= 2.0**64
            x -= 2.0**64 * (x >= 2.0**63)
        return function(x)

    return apply


replace(operator.lshift, lambda a, b: a << (b & 63))
replace(operator.rshift, lambda a, b: a >> (b & 63))
replace(operator.invert, lambda a: -1 - a)  # of a bool, Numba's is `not`
replace(operator.floordiv, lambda a, b: a * b if b == -1 else a // b)  # Numba's is 0 where it overflows
replace(divmod, lambda a, b: (a * b if b == -1 else a // b, a % b))
replace(operator.pow, integer_power, float_power)
replace(pow, integer_power, float_power)
replace(math.pow, float_power, float_power)
for function in (int, round, math.floor, math.ceil, math.trunc):
    replace(function, lambda a: a + 0, to_integer(function))
for name in "sqrt exp expm1 log log2 log10 log1p sin cos tan asin acos sinh cosh acosh atanh".split():
    replace(getattr(math, name), within_domain(getattr(math, name)), within_domain(getattr(math, name)))


@rewrites.register_rewrite("before-inference")
class UseReplacements(rewrites.Rewrite):
    def match(self, function: Any, block: Any, *_types: Any) -> bool:
        """It changes the block in place, and so leaves nothing to `apply`."""
        for step in list(block.find_insts(ir.Assign)) if is_user_file(function.loc.filename) else []:
            value, original, operands = step.value, None, []
            kind = value.op if isinstance(value, ir.Expr) else None
            if kind == "unary":
                original, operands = value.fn, [value.value]
            elif kind in ("binop", "inplace_binop"):
                original, operands = value.fn if kind == "binop" else value.immutable_fn, [value.lhs, value.rhs]
            elif kind == "call" and not (value.kws or value.vararg):
                with suppress(errors.ConstantInferenceError):
                    original, operands = function.infer_constant(value.func), value.args
            if callable(original) and original in replacements:
                callee = block.scope.redefine("$replacement", step.loc)
                found = ir.Global(original.__name__, replacements[original], step.loc)
                block.body.insert(block.body.index(step), ir.Assign(found, callee, step.loc))
                step.value = ir.Expr.call(callee, operands, (), step.loc)
                function._definitions = build_definitions(function.blocks)
        return False
