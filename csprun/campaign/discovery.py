"""Finds the instance files under the paths that the user gave."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from csprun.common.text import natural
from csprun.errors import InputError, UsageError
from csprun.xcsp.source import utf8_chunks

_INSTANCE_NAME = re.compile(r"\.(xml|xcsp3?)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_INSTANCE_START = re.compile(rb"\s*(?:(?><!--.*?-->|<[!?][^>]*>)\s*)*+<instance[\s>]", re.DOTALL)


def _is_instance(path: Path) -> bool:
    """A file named as an instance counts even if it is broken, so that it is reported and not lost."""
    if _INSTANCE_NAME.search(path.name):
        return path.is_file() or not path.exists()
    try:
        return path.is_file() and _INSTANCE_START.match(next(utf8_chunks(path))) is not None
    except InputError:
        return False


def _files_under(folder: Path, above: frozenset[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in above:  # a link that leads back up
        return
    for path in sorted(folder.iterdir(), key=lambda path: natural(path.name)):
        if path.name.startswith("."):
            continue
        if path.is_dir():
            yield from _files_under(path, above | {real})
        elif _is_instance(path):
            yield path


def instance_files(paths: Sequence[Path]) -> list[Path]:
    found: dict[str, Path] = {}
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder")
        files = list(_files_under(path, frozenset())) if path.is_dir() else [path]
        if not files:
            raise UsageError(f"{path} holds no XCSP instance")
        for file in files:
            found.setdefault(os.path.join(file.parent.resolve(), file.name), file)
    return list(found.values())
