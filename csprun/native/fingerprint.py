"""A hash of all the source that a class or function can depend on, so that an edit anywhere takes effect."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba", "llvmlite", "lxml", "platformdirs", "psutil", "scipy"}
_CACHED_FUNCTION = type(cache(len))
_IMPORT = re.compile(r"^from (\S+) import (\([^)]*\)|.*)", re.MULTILINE)


def is_library(module_name: str) -> bool:
    return module_name != "__main__" and module_name.partition(".")[0] in _LIBRARIES


@cache
def _own_source() -> bytes:
    """The source of this whole package. Following imports would miss the compiler, which only a fork imports."""
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))


def _constant_text(value: Any) -> str | None:
    """The value as text if the compiler would treat it as a constant, and otherwise None."""
    if isinstance(value, int | float | np.number | np.bool_):
        return str(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    return repr([_constant_text(item) for item in value]) if isinstance(value, tuple) else None


def _constants(owner: object) -> list[tuple[str, str]]:
    named = ((name, _constant_text(value)) for name, value in vars(owner).items() if not name.startswith("__"))
    return sorted((name, text) for name, text in named if text is not None)


@cache
def text_of(module: ModuleType) -> bytes:
    path = Path(vars(module).get("__file__") or "")
    return vars(module).get("__source__") or (path.read_bytes() if path.is_file() else b"")


@cache
def _source(module: ModuleType) -> bytes:
    """A module's text and the values of its constants, since an imported constant does not reveal its module."""
    members = vars(module).values()
    classes = [value for value in members if isinstance(value, type) and value.__module__ == module.__name__]
    return text_of(module) + repr([_constants(owner) for owner in (module, *classes)]).encode()


def _defining_modules(value: Any) -> list[str]:
    if isinstance(value, type):
        return [base.__module__ for base in value.__mro__]
    if isinstance(value, ModuleType):
        return [value.__name__]
    return [value.__module__] if inspect.isfunction(value) or isinstance(value, _CACHED_FUNCTION) else []


@cache
def _used_by(module: ModuleType) -> list[str]:
    """The modules that define this module's members. A module that only re-exports a name is left out."""
    members, used = vars(module), []
    for value in list(members.values()):
        # A package's submodule attributes depend on what else was imported, so its import lines are used instead.
        if not (isinstance(value, ModuleType) and value.__name__.startswith(f"{module.__name__}.")):
            used += _defining_modules(value)
    for home, names in _IMPORT.findall(text_of(module).decode(errors="replace")):
        for value in map(members.get, re.findall(r"\w+", names)):
            used += (
                [home]
                if isinstance(value, dict | list | set | frozenset | str | re.Pattern)
                else _defining_modules(value)
            )
    return used


def _reachable(targets: tuple[Any, ...], without: tuple[str, ...]) -> Iterator[ModuleType]:
    waiting, seen = [name for target in targets for name in _defining_modules(target)], set()
    while waiting:
        name = waiting.pop()
        if name not in seen and name in sys.modules and not is_library(name) and not name.startswith(without):
            seen.add(name)
            yield sys.modules[name]
            waiting += _used_by(sys.modules[name])


def modules_behind(*targets: Any) -> list[ModuleType]:
    return list(_reachable(targets, (__package__,)))


def _bytecode(target: Any) -> bytes:
    """A substitute for the source of code that was typed at a prompt."""
    functions = [v for v in vars(target).values() if inspect.isfunction(v)] if isinstance(target, type) else [target]
    return repr([(f.__code__.co_code, f.__code__.co_consts, f.__code__.co_names) for f in functions]).encode()


def fingerprint(*targets: Any, without: tuple[str, ...] = ()) -> str:
    """The same for equal source wherever it is installed. `without` lists prefixes of modules to leave out."""
    sources = sorted(map(_source, _reachable(targets, (*without, __package__))))
    sources += [_bytecode(target) for target in targets if not hasattr(sys.modules.get(target.__module__), "__file__")]
    return hashlib.sha256(b"\0".join([*sources, _own_source()])).hexdigest()
