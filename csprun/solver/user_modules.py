"""Imports a user's file from the text that was read at the start, and not from the disk."""

import builtins
import hashlib
import linecache
import os
import sys
from types import ModuleType
from typing import Any

from csprun.native import wrapping
from csprun.records.catalogue import Plugin


class UserModules:
    """Runs the text of a user's file as a module of its own, with the files beside it that it imports.

    A module is named by a hash of its inputs, so an edit, a copy or another parameter gives another module.
    Python's own cache is not used, and two plug-ins may each have a `helpers.py`.
    """

    def __init__(self, plugin: Plugin, path: str, text: bytes, wraps: bool) -> None:
        self._path, self._texts, self._wraps = path, {"": text} | dict(plugin.siblings), wraps
        everything = repr((path, self._texts, plugin.parameters, wraps)).encode()
        self._prefix = f"csprun_user_{hashlib.sha256(everything).hexdigest()[:16]}"

    def load(self, sibling: str = "", package: str | None = None) -> ModuleType:
        module, text = ModuleType(f"{self._prefix}_{sibling}"), self._texts[sibling]
        if module.__name__ not in sys.modules:
            path = os.path.join(os.path.dirname(self._path), f"{sibling}.py") if sibling else self._path
            source = text if sibling else b"\0".join(self._texts.values())
            vars(module).update(wrapping.HELPERS, __file__=path, __source__=source, __package__=package)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            linecache.cache[path] = (len(text), None, text.decode(errors="replace").splitlines(keepends=True), path)
            sys.modules[module.__name__] = module
            try:
                plain = compile(text, path, "exec", dont_inherit=True)
                exec(wrapping.compile_wrapping(text, path) if self._wraps else plain, vars(module))
            except BaseException:
                del sys.modules[module.__name__]
                raise
        return sys.modules[module.__name__]

    def _import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if name and name in self._texts and level <= 1:
            return self.load(name)
        if not name and level == 1 and self._texts.keys() >= set(fromlist):  # from . import helpers
            folder = ModuleType(self._prefix)
            vars(folder).update({sibling: self.load(sibling) for sibling in fromlist})
            return folder
        return builtins.__import__(name, globals, locals, fromlist, level)
