"""Notes where compiling first went wrong, for `diagnosis` to explain."""

import re
import traceback
from typing import Any

import numba

failures: dict[Any, tuple[BaseException, int]] = {}
"""The functions that have not compiled, innermost first, each with its error and its line."""
_compile_function = numba.core.compiler.compile_extra


def compile_noting_failures(typing: Any, target: Any, function: Any, *args: Any, **kwargs: Any) -> Any:
    """Numba buries the first error under one from each caller, so it is caught here, where it arises."""
    try:
        result = _compile_function(typing, target, function, *args, **kwargs)
    except Exception as error:
        owners = [error, *(frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__))]
        places = [place for owner in owners if isinstance(place := getattr(owner, "loc", None), numba.core.ir.Loc)]
        named = re.search(r"line (\d+)", str(error))
        lines = [place.line for place in places if place.filename == function.__code__.co_filename]
        failures.setdefault(function, (error, lines[0] if lines else int(named[1]) if named else 0))
        raise
    failures.pop(function, None)
    return result


numba.core.compiler.compile_extra = compile_noting_failures
