"""Names the compiled functions for `perf`, which looks in /tmp/perf-PID.map for code that has no file."""

import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress

from csprun.native import routines
from csprun.native.loader import ENTRY

_SYMBOL_TABLE, _FUNCTION = 2, 2


def _functions(code: bytes) -> Iterator[tuple[str, int, int]]:
    """The name, offset and size of each function in a 64-bit ELF object."""
    (first,), (width, count) = struct.unpack_from("<Q", code, 0x28), struct.unpack_from("<HH", code, 0x3A)
    sections = [struct.unpack_from("<IIQQQQI", code, first + k * width) for k in range(count)]
    for _, kind, _, _, start, size, strings in sections:
        table = code[start : start + size] if kind == _SYMBOL_TABLE else b""
        for name, info, _, _, offset, length in struct.iter_unpack("<IBBHQQ", table):
            if info & 15 == _FUNCTION and length:
                yield code[sections[strings][4] + name :].partition(b"\0")[0].decode(), offset, length


def _demangled(mangled: str) -> str:
    """A readable name such as `Order.best`. In a mangled name, each part is preceded by its length."""
    parts: list[str] = []
    rest = mangled.removeprefix("_ZN")
    while found := re.match(r"[0-9]+", rest):
        end = found.end() + int(found[0])
        parts, rest = [*parts, rest[found.end() : end]], rest[end:]
    return ".".join(parts[-2:]) or mangled


def write_perf_map() -> None:
    """If CSPRUN_PERF is set, write the map of all the routines that this process has loaded."""
    if os.environ.get("CSPRUN_PERF", "0") in ("", "0"):
        return
    lines = []
    for routine, address in routines.loaded.items():
        if routine.code.startswith(b"\x7fELF"):
            functions = {name: (offset, size) for name, offset, size in _functions(routine.code)}
            for name, (offset, size) in functions.items():
                label = routine.name if name == ENTRY else _demangled(name)
                lines.append(f"{address - functions[ENTRY][0] + offset:x} {size:x} {label}\n")
    path = f"/tmp/perf-{os.getpid()}.map"
    with suppress(FileNotFoundError):
        os.unlink(path)
    with open(path, "x") as stream:
        stream.writelines(lines)
