"""The base classes of objects that compiled code can use."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar, TypeVar, get_origin, get_type_hints

from csprun.errors import CompileError
from csprun.native.fields import Counter, Layout

Function = TypeVar("Function", bound=Callable[..., Any])


class Compiled:
    """Annotated attributes become the fields of a struct, and methods are compiled when something calls them.

    `__init__` is ordinary Python and builds the fields with NumPy. Once the object is linked, its integers can
    change, and so can the contents of its arrays, but no array, list or object field can be replaced.
    """

    _traced_fields: ClassVar[tuple[str, ...]] = ()
    """The fields of which the compiler notes, in each routine, whether it can read them. See `Routine.reads`."""

    def __init_subclass__(cls) -> None:
        for name, hint in inspect.get_annotations(cls).items():
            if hint is Counter or (isinstance(hint, str) and hint.rpartition(".")[2] == "Counter"):
                setattr(cls, name, 0)
            elif inspect.isfunction(inherited := getattr(cls, name, None)) or isinstance(inherited, property):
                setattr(cls, name, None)  # the field hides an inherited method, which the compiler would find first

    @classmethod
    @cache
    def _layout(cls) -> Layout:
        hints = get_type_hints(cls, include_extras=True)
        fields = {name: hint for name, hint in hints.items() if get_origin(hint) is not ClassVar}
        layout = Layout(fields, cls.__name__, reserved=int(issubclass(cls, Runnable)), cls=cls)
        if "trail" not in fields and any(kind.shape == "reversible" for kind in layout.kinds.values()):
            raise CompileError(f"{cls.__name__} has a Reversible field, so it needs a field `trail: Trail` too")
        return layout


class Runnable(Compiled):
    """An object whose first word is the address of its compiled `run`.

    A field annotated `Runnable` takes any subclass, so the engine is compiled once whatever propagators exist.
    A subclass is compiled on its own only once such a field holds it.
    """

    def run(self) -> int:
        raise NotImplementedError


def outlined(function: Function) -> Function:
    """Do not inline this function. All others are inlined, so use it to keep a rare case out of a hot loop."""
    vars(function)["outlined"] = True
    return function
