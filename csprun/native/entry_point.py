"""The input of the compiler: a kernel or a class, described without loading any code."""

from functools import cached_property
from typing import Any, get_type_hints

from csprun.errors import CompileError
from csprun.native.fields import Layout

NO_RESULT = -(1 << 62)
"""What an entry point returns when its code raised an exception."""
READS = "csprun_reads."
"""Object code has a symbol that starts like this for each traced field that it can read."""


class EntryPoint:
    """A kernel, or the `run` of a class, as a C function from the address of a struct to an integer."""

    def __init__(self, target: Any, counts: bool = False) -> None:
        self.target, self.counts = target, counts
        self.name: str = target.__qualname__

    @cached_property
    def arguments(self) -> Layout:
        hints = get_type_hints(self.target, include_extras=True)
        if hints.get("return") is float:
            raise CompileError(f"{self.name} cannot return a float to Python; let it write into an array of Floats")
        return Layout({name: hint for name, hint in hints.items() if name != "return"}, self.name)

    @cached_property
    def returns_value(self) -> bool:
        return isinstance(self.target, type) or self.target.__annotations__.get("return") not in (None, "None")
