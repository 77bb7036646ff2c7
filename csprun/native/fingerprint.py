"""A hash of all the source that a class or function can depend on, so that an edit anywhere takes effect."""

import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from enum import Enum
from functools import cache
from pathlib import Path
from types import CellType, CodeType, ModuleType
from typing import Any, get_args

import numpy as np

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba", "llvmlite", "lxml", "platformdirs", "psutil", "scipy"}
_NUMBER = (int, float, np.number, np.bool_)
_DATA = (dict, list, set, frozenset, str, re.Pattern)
_CACHED_FUNCTION = type(cache(len))
_USER_PREFIX = re.compile(r"^csprun_user_[0-9a-f]+")
"""It varies with the path of a user's file, which makes no difference to the code."""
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


def _names_in(code: CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names_in(each)]
    return [name for name in code.co_names if not name.endswith("__")] + inner


def _is_users(module_name: str) -> bool:
    return not (is_library(module_name) or _is_ours(module_name))


def _parts(value: Any) -> list[Any]:
    """What compiled code can reach in one step from a value."""
    if isinstance(value, tuple):
        return [*getattr(value, "_fields", ()), *value]
    if isinstance(value, property | staticmethod):
        return [value.fget if isinstance(value, property) else value.__func__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if inspect.isfunction(value) and _is_users(value.__module__ or ""):
        names, owners = _names_in(value.__code__), [value.__globals__]
        parts = [value.__code__, value.__defaults__, *(value.__kwdefaults__ or {}).items()]
        parts += [cell.cell_contents for cell in value.__closure__ or () if cell != CellType()]
        parts += [value.__globals__[name] for name in names if name in value.__globals__]
        for part in parts:
            if isinstance(part, ModuleType) and _is_users(part.__name__) and all(vars(part) is not o for o in owners):
                owners.append(vars(part))
                parts += [vars(part)[name] for name in names if name in vars(part)]
        return parts
    if isinstance(value, type) and _is_users(value.__module__):
        hints = list(inspect.get_annotations(value).values())
        quoted = [name for hint in hints if isinstance(hint, str) for name in re.findall(r"\w+", hint)]
        hints += [getattr(sys.modules.get(value.__module__), name, None) for name in quoted]
        return [*value.__bases__, *hints, *(item for item in vars(value).items() if not item[0].endswith("__"))]
    return list(get_args(value))  # as in list[Part]


@cache
def _values(target: Any, is_portable: bool) -> bytes:
    """All that a user's code can reach. Its text does not tell, since a closure or a choice of function is computed.

    Bytecode and strings, which may be paths, differ between machines, so a portable hash leaves them out.
    """
    found, texts = [target], []
    seen: dict[int, int] = {}
    for value in found:
        if isinstance(value, CodeType) and is_portable:
            texts.append(str(value.co_firstlineno))
        elif isinstance(value, str | bytes | complex | Enum | None):
            texts.append("" if is_portable else repr(value))
        elif isinstance(value, (*_NUMBER, np.ndarray)):
            texts.append(f"{type(value).__name__} {_constant_text(value)}")
        else:
            parts = [] if callable(value) and id(value) in seen else _parts(value)
            found += parts
            name = ""
            if callable(value):  # closures share a name, so each is also numbered
                number = seen.setdefault(id(value), len(seen))
                name = f"{getattr(value, '__module__', '')} {getattr(value, '__qualname__', '')} {number}"
            texts.append(f"{_USER_PREFIX.sub('', name)} {len(parts)}")
    return repr(texts).encode()


def fingerprint(*targets: Any, without: tuple[str, ...] = (), is_portable: bool = False) -> str:
    """The same for equal source wherever it is installed, and if `is_portable`, on every platform too.

    `without` lists prefixes of modules to leave out.
    """
    sources = sorted(_source(module, is_portable) for module in _reachable(targets, (*without, __package__)))
    sources += [_values(target, is_portable) for target in targets]
    return hashlib.sha256(b"\0".join([*sources, _own_source()])).hexdigest()
