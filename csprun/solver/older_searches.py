"""A search from before release 4 may use, for its own ends, a name that has since been given a meaning."""

import inspect
import re
import sys

from csprun.common.text import print_note
from csprun.engine.heuristic import HOOKS, Heuristic
from csprun.engine.kit.restarting import SCHEDULE
from csprun.native.diagnosis import place_of
from csprun.native.fingerprint import text_of


def _own_names(cls: type[Heuristic]) -> set[str]:
    """Those that a user's class defines, and that its file uses as `self.name`."""
    users = [base for base in cls.__mro__[:-1] if not base.__module__.startswith("csprun.")]
    text = b"".join(text_of(sys.modules[base.__module__]) for base in users).decode(errors="replace")
    defined = {name for base in users for name in (*vars(base), *inspect.get_annotations(base))}
    return {
        name for name in (*HOOKS, *SCHEDULE, "learning") if name in defined and re.search(rf"\bself\.{name}\b", text)
    }


def mark_own_names(cls: type[Heuristic]) -> None:
    """Keeps the engine from calling its helpers as hooks, and `Restarting` from taking its constants as parameters.

    A class that overrides some hook which it never calls itself was written for the hooks, and then all are called.
    """
    own = _own_names(cls)
    overridden = [name for name in HOOKS if getattr(cls, name, None) is not getattr(Heuristic, name)]
    if overridden and own.issuperset(overridden):
        cls._call_hook = Heuristic._call_no_hook  # type: ignore[method-assign]
        for name in overridden:
            method, wanted = getattr(cls, name, None), getattr(Heuristic, name).__code__.co_argcount
            if inspect.isfunction(method) and method.__code__.co_argcount == wanted:
                print_note(f"{place_of(method)}: the search calls `{name}` itself, so the engine does not call it")
    else:
        own -= set(HOOKS)
    cls._own_names = frozenset(own)
