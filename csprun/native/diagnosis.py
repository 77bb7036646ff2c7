"""Errors in users' code, reduced to the line at fault and the reason."""

import linecache
import re
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy

_LIBRARY_PATHS = (f"{Path(__file__).parents[1]}/", f"{Path(numpy.__file__).parent}/", "<")
_ALLOCATES = "compiled code cannot make arrays, lists, sets or dicts; make them in __init__"
_WHOLE_ARRAY = "compiled code cannot compute with a whole array; loop over its items"
_REASONS = {
    r"NRT required but not enabled|Can only insert|Cannot infer the type of variable|imprecise type": _ALLOCATES,
    r">>> (zeros|ones|empty|full|array|arange)(_like)?\(": _ALLOCATES,
    r"(the trail restores .*)": r"\1",
    r"Unknown attribute '(\w+)' of type (array|grid|list)\b": r"compiled \2s have no '\1'; use indexes and loops",
    r"Unknown attribute '(\w+)' of type (\w+)": r"\2 has no method or annotated field '\1'",
    r"Cannot resolve setattr: \((\w+)\)\.(\w+) = (.*)": r"\1.\2 must be an annotated field, and cannot take \3",
    r"Untyped global name '(\w+)'": r"compiled code cannot use '\1'",
    r"name '(\w+)' is not defined": r"the name '\1' is not defined",
    r">>> (i?(add|sub|mul|truediv|floordiv)|sum|max|min)\(([^\n]*, )?(array|grid)\b": _WHOLE_ARRAY,
    r">>> [gs]etitem\(array[^,\n]*, array|'Sequence' object has no attribute": _WHOLE_ARRAY,
    r"(?s)found for signature:\s*>>> (.*?)\n": r"compiled code has no \1",
}


@cache
def is_user_file(file: str) -> bool:
    import sysconfig  # here and below, so that a run without errors does not wait for it

    in_python = file.startswith(sysconfig.get_path("stdlib")) and "site-packages" not in file
    return not (in_python or file.startswith(_LIBRARY_PATHS) or "/numba/" in file)


def source_file_of(target: Any) -> str:
    return getattr(sys.modules.get(target.__module__), "__file__", None) or target.__module__


def place_of(function: Callable[..., object]) -> str:
    return f"{function.__code__.co_filename}:{function.__code__.co_firstlineno}"


def place_of_field(cls: type | None, name: str) -> str:
    """Where a user's class declares a field, as the start of a message, or else nothing."""
    owner = next((base for base in getattr(cls, "__mro__", ()) if name in vars(base).get("__annotations__", ())), None)
    if owner is None or not is_user_file(file := source_file_of(owner)):
        return ""
    is_in_class = False
    for number, line in enumerate(linecache.getlines(file), 1):
        is_in_class = is_in_class or bool(re.match(rf"\s*class {owner.__name__}\b", line))
        if is_in_class and re.match(rf"\s+{name}\s*:", line):
            return f"{file}:{number}: "
    return f"{file}: "


def described(error: BaseException) -> str:
    """One line, which starts with the last place in a user's file that the error passed through."""
    import traceback

    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    place = next((f"{file}:{line}: " for file, line in reversed(places) if is_user_file(file)), "")
    if isinstance(error, SyntaxError):
        return f"{error.filename}:{error.lineno}: {type(error).__name__}: {error.msg}"
    if isinstance(error, TypeError) and re.search(r"(operand|supported between).*'Checked(Array|Grid)'", str(error)):
        return f"{place}TypeError: {_WHOLE_ARRAY}"
    return f"{place}{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def _reason(error: BaseException) -> str:
    text = re.sub(r"Failed in \w+ mode pipeline \(step: .*\)\n", "", str(error))
    for pattern, reason in _REASONS.items():
        if found := re.search(pattern, text):
            return found.expand(reason)
    return re.sub(r"\.? Raised from .*|, defined at .*", "", text.strip().partition("\n")[0])[:300] or repr(error)


def explain(failures: Mapping[Any, tuple[BaseException, int]]) -> str:
    """The message for a failed compilation. `failures` maps functions, innermost first, to an error and a line or 0."""
    first = next(iter(failures))
    function = next((function for function in failures if is_user_file(function.__code__.co_filename)), first)
    file, (error, line) = function.__code__.co_filename, failures[function]
    line, name = line or function.__code__.co_firstlineno, function.__qualname__
    reason = _reason(error)
    if function is not first and is_user_file(file) and first.__module__.startswith("csprun."):
        reason = f"this call of {first.__name__} does not fit: {_reason(failures[first][0])}"
    elif function.__qualname__ == "Propagator.run":
        return "propagate cannot be compiled: it must take only self, and return True, False or ENTAILED"
    return f"{file}:{line}: {name} cannot be compiled: {reason}\n    {linecache.getline(file, line).strip()}"
