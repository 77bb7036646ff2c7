"""Loads the class of an algorithm or a search, and says plainly what is wrong with one that is not ours."""

import hashlib
import importlib
import linecache
import os
import sys
from contextlib import redirect_stdout
from functools import cache
from operator import attrgetter
from types import ModuleType

from csprun.engine.propagator import Propagator
from csprun.engine.search import Search
from csprun.engine.structures.table import TablePropagator
from csprun.errors import UsageError
from csprun.native import fingerprint, routines
from csprun.native.diagnosis import described
from csprun.records.catalogue import Algorithm
from csprun.records.options import SEARCHES


def _module_from(path: str, text: bytes) -> ModuleType:
    """Named by its path and content, so that an edit or a copy is another module, and Python's cache plays no part."""
    module = ModuleType(f"csprun_user_{hashlib.sha256(os.fsencode(path) + text).hexdigest()[:16]}")
    if module.__name__ not in sys.modules:
        vars(module).update(__file__=path, __source__=text)
        linecache.cache[path] = (len(text), None, text.decode(errors="replace").splitlines(keepends=True), path)
        sys.modules[module.__name__] = module
        try:
            exec(compile(text, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[module.__name__]
            raise
    return sys.modules[module.__name__]


def _only_algorithm(module: ModuleType, name: str) -> object:
    """The one that `ALGORITHM` names, or else the one class that nothing in the module derives from."""
    if hasattr(module, "ALGORITHM"):
        return module.ALGORITHM
    classes = {v for v in vars(module).values() if isinstance(v, type) and v.__module__ == module.__name__}
    found = [c for c in classes if issubclass(c, TablePropagator) and not classes.intersection(c.__subclasses__())]
    if not found:
        raise UsageError(f"{name} defines no subclass of TablePropagator; `csprun new` writes an example")
    if len(found) > 1:
        names = ", ".join(sorted(cls.__name__ for cls in found))
        raise UsageError(f"{name} defines several propagators ({names}); add `ALGORITHM = ` and the one to run")
    return found[0]


@cache
def class_of(algorithm: Algorithm) -> type[TablePropagator]:
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            if algorithm.text is not None:
                found = _only_algorithm(_module_from(algorithm.location, algorithm.text), algorithm.name)
            else:
                path, _, name = algorithm.location.partition(":")
                module = importlib.import_module(path.strip())
                found = attrgetter(name.strip())(module) if name else _only_algorithm(module, algorithm.name)
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{algorithm.name} cannot be loaded: {described(error)}") from None
    if not (isinstance(found, type) and issubclass(found, TablePropagator)):
        raise UsageError(f"{algorithm.name} is {found!r}, not a subclass of TablePropagator")
    if found.propagate is Propagator.propagate and not _posts_others(found):
        raise UsageError(f"{algorithm.name}: {found.__name__} has no method `propagate`")
    return found


def search_class(name: str) -> type[Search]:
    module, _, class_name = SEARCHES[name][0].partition(":")
    return getattr(importlib.import_module(module), class_name)


def _posts_others(cls: type[TablePropagator]) -> bool:
    return any("post" in vars(base) for base in cls.__mro__ if base is not TablePropagator)


def compile_now(cls: type[TablePropagator]) -> None:
    """So that a fault in a user's code stops the command once, and not each of its runs."""
    if cls.propagate is not Propagator.propagate:
        routines.machine_code([routines.method_routine(cls)])  # type: ignore[arg-type]


def text_of(algorithm: Algorithm) -> bytes:
    """A user's file, or the module that a package's algorithm is defined in."""
    return algorithm.text or fingerprint.text_of(sys.modules[class_of(algorithm).__module__])
