"""Calls from Python into compiled code."""

import inspect
from array import array
from collections.abc import Callable
from functools import cache, partial, wraps
from typing import Any, ParamSpec, TypeVar, cast

from csprun.native.checked import checked
from csprun.native.linker import Linker
from csprun.native.mode import checking, is_compiled
from csprun.native.objects import Runnable
from csprun.native.routines import function_routine, method_routine

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", int, None)


def kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Make an annotated function run as machine code. It returns an integer or nothing, and allocates nothing."""
    signature, routine = cache(partial(inspect.signature, function)), function_routine(function)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        layout = routine.arguments
        owned: list[memoryview] = []
        if kwargs or len(args) != len(layout.kinds):
            args = signature().bind(*args, **kwargs).args
        values = dict(zip(layout.kinds, args, strict=False))
        words = array("q", Linker().pack(layout, values, owned))
        if not is_compiled():
            plain = [int(v) if layout.kinds[name].shape == "int" else checked(v, name) for name, v in values.items()]
            with checking():
                return cast(Any, function)(*plain)
        result = routine(words.buffer_info()[0])
        return result if routine.returns_value else None

    vars(call)["kernel"] = function
    return call


def start(target: Runnable) -> Callable[[], int]:
    """Link an object, and return a function that calls its `run` in the current mode."""
    cls: Any = getattr(target, "_original", type(target))
    address = Linker().link(target)
    if not is_compiled():
        return checking()(target.run)
    return partial(method_routine(cls), address, target)
