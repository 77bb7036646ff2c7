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
_NUMBER = (int, float, np.number, np.bool_)
_DATA = (dict, list, set, frozenset, str, re.Pattern)
_CACHED_FUNCTION = type(cache(len))
_IMPORT = re.compile(r"\nfrom (\S+) import (\([^)]*\)|.*)")


def is_library(module_name: str) -> bool:
    return module_name != "__main__" and module_name.partition(".")[0] in _LIBRARIES


@cache
def _own_source() -> bytes:
    """The source of this whole package. Following imports would miss the compiler, which only a fork imports."""
    return b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))


def _constant_text(value: Any) -> str | None:
    """The value as text if the compiler would treat it as a constant, and otherwise None."""
    if isinstance(value, _NUMBER):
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


def _is_ours(module_name: str) -> bool:
    return module_name.startswith("csprun.")


@cache
def _source(module: ModuleType, is_portable: bool) -> bytes:
    """A module's text and the values of its constants, which may come from anywhere.

    Ours follow from our text and from the platform, so a portable hash leaves them out.
    """
    if is_portable and _is_ours(module.__name__):
        return text_of(module)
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
def _imports(module: ModuleType) -> list[tuple[str, str]]:
    """Each name that its lines `from home import ...` take, with its home."""
    lines = _IMPORT.findall("\n" + text_of(module).decode(errors="replace"))
    return [(name, home) for home, names in lines for name in re.findall(r"\w+", names)]


def _home_of_constant(name: str, home: str) -> str:
    """A constant does not reveal its module, so the import lines are followed back to it."""
    while home in sys.modules and (earlier := dict(_imports(sys.modules[home])).get(name)):
        home = earlier
    return home


@cache
def _used_by(module: ModuleType) -> list[str]:
    """The modules that define this module's members. A module that only re-exports a name is left out."""
    members, used = vars(module), []
    for value in list(members.values()):
        # A package's submodule attributes depend on what else was imported, so its import lines are used instead.
        if not (isinstance(value, ModuleType) and value.__name__.startswith(f"{module.__name__}.")):
            used += _defining_modules(value)
    for name, home in _imports(module):
        value = members.get(name)
        if isinstance(value, _DATA):
            used.append(home)
        elif _is_ours(home) and _constant_text(value) is not None:
            used.append(_home_of_constant(name, home))
        else:
            used += _defining_modules(value)
    return list(dict.fromkeys(used))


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


def fingerprint(*targets: Any, without: tuple[str, ...] = (), is_portable: bool = False) -> str:
    """The same for equal source wherever it is installed, and if `is_portable`, on every platform too.

    `without` lists prefixes of modules to leave out.
    """
    sources = sorted(_source(module, is_portable) for module in _reachable(targets, (*without, __package__)))
    sources += [_bytecode(target) for target in targets if not hasattr(sys.modules.get(target.__module__), "__file__")]
    return hashlib.sha256(b"\0".join([*sources, _own_source()])).hexdigest()
