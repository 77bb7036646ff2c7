"""Plain functions: whatever compiled code calls is compiled too, with no decorator."""

import inspect
from collections.abc import Callable
from functools import wraps
from types import ModuleType
from typing import Any

from numba.core import types
from numba.extending import overload

from csprun.native.compiler.parents import with_parents_bound
from csprun.native.diagnosis import is_user_file
from csprun.native.fingerprint import is_library

OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
known_functions: set[Any] = set()


def overload_options(function: Callable[..., Any]) -> dict[str, Any]:
    options: dict[str, Any] = {"forceinline": not hasattr(function, "outlined")}
    if is_user_file(function.__code__.co_filename):
        # Dividing by zero raises. An outlined function stays apart, for the profiler, even where LLVM would inline it.
        options |= {"error_model": "python", "_dbg_optnone": hasattr(function, "outlined")}
    return {"jit_options": OPTIONS | options, "strict": False}


def provider(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def provide(*args: Any, **_kwargs: Any) -> Any:
        bound = with_parents_bound(function, getattr(args[0], "cls", None) if args else None)
        register_callees(bound)
        return bound

    return provide


def register_callees(function: Callable[..., Any]) -> None:
    names = function.__code__.co_names
    found = [function.__globals__.get(name) for name in names]
    found += [vars(module).get(name) for module in found if isinstance(module, ModuleType) for name in names]
    for callee in found:
        if inspect.isfunction(callee) and not is_library(callee.__module__):
            register_function(callee)


def register_function(function: Callable[..., Any]) -> None:
    if function not in known_functions:
        known_functions.add(function)
        body = getattr(function, "kernel", function)
        overload(function, **overload_options(body))(provider(body))


@overload(reversed, jit_options=OPTIONS | {"forceinline": True})
def _reversed_range(span: Any) -> Any:
    """Numba has no `reversed` for a range."""

    def backward(span: Any) -> Any:
        return range(span.start + (len(span) - 1) * span.step, span.start - span.step, -span.step)

    return backward if isinstance(span, types.RangeType) else None
