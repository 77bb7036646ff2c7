"""The files beside a user's propagator that it imports. They are found by reading it, not by running it."""

import ast
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_NEVER_BESIDE = sys.stdlib_module_names | {"csprun", "numpy", "numba"}


def _imported(text: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):  # loading it says what is wrong
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.module:
                yield node.module
            elif isinstance(node, ast.Import | ast.ImportFrom):
                yield from (alias.name for alias in node.names)


def siblings_of(path: Path, text: bytes) -> tuple[tuple[str, bytes], ...]:
    found: dict[str, bytes] = {}
    waiting = list(_imported(text))
    while waiting:
        file = path.with_name(f"{(name := waiting.pop())}.py")
        if name not in found and name not in _NEVER_BESIDE and file != path and file.is_file():
            found[name] = file.read_bytes()
            waiting += _imported(found[name])
    return tuple(sorted(found.items()))
