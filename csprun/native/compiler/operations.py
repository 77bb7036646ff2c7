"""How a built-in function or an operator is given a meaning for our types."""

from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global

from csprun.native.compiler.functions import known_functions
from csprun.native.compiler.kinds import Sequence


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
