"""A solver and benchmark runner for table constraints.

The names here and those of `csprun.propagator`, `csprun.heuristic` and `csprun.encoding` are the public interface.
So are the classes of the built-in algorithms and searches, and whatever their modules import from one another.
"""

import importlib
from typing import TYPE_CHECKING

from csprun.common import system as _system
from csprun.errors import CompileError, CsprunError, InputError, UnsupportedError, UsageError
from csprun.version import __version__

__all__ = [
    "CompileError",
    "CsprunError",
    "InputError",
    "Instance",
    "Record",
    "UnsupportedError",
    "UsageError",
    "__version__",
    "bench",
    "compare",
    "from_arrays",
    "load_results",
    "read",
    "solve",
    "write",
]

if TYPE_CHECKING:
    from csprun.api import bench, compare, load_results, solve
    from csprun.model.arrays import from_arrays
    from csprun.model.instance import Instance
    from csprun.records.record import Record
    from csprun.xcsp.reader import read
    from csprun.xcsp.writer import write
else:
    # The commands must not wait for these, least of all before they can be interrupted.
    _HOMES = {
        "Instance": "model.instance",
        "Record": "records.record",
        "from_arrays": "model.arrays",
        "bench": "api",
        "compare": "api",
        "load_results": "api",
        "read": "xcsp.reader",
        "solve": "api",
        "write": "xcsp.writer",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'csprun' has no attribute {name!r}")
        if not _system.is_supported():
            raise UsageError(_system.NO_WINDOWS)
        return getattr(importlib.import_module(f"csprun.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
