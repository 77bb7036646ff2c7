"""A solver given as a command line, and the files that determine its version."""

import hashlib
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

from csprun.errors import UsageError, quoted
from csprun.records.folder import RUNS
from csprun.run.peers.solvers import ADAPTERS, OutsideSolver

_PROGRAM_SUFFIXES = (".py", ".jar", ".sh", ".pl", ".rb", ".js")
_MOST_ENTRIES = 5000
"""A folder with more is skipped: it is `/tmp` or a home, and no part of a solver."""
_QUOTED = re.compile(r"""\\.|'[^']*'|"(?:\\.|[^"\\])*\"""")
_SHELL_WORD = re.compile(r"[0-9]?[<>|;&]+|`|\$[\w({]+|^\s*\w+=")


def _entries(folder: str) -> Iterator[str]:
    for parent, folders, files in os.walk(folder):
        homes = (name for name in folders if not os.path.exists(os.path.join(parent, name, RUNS)))
        folders[:] = sorted(name for name in homes if not name.startswith((".", "__pycache__")))
        yield from (os.path.join(parent, name) for name in (*sorted(files), ""))


def _digest(file: str) -> bytes:
    """Empty for what is not a readable file."""
    with suppress(OSError):
        if os.path.isfile(file):
            about = os.stat(file)
            return _remembered_digest(os.path.abspath(file), about.st_size, about.st_mtime_ns, about.st_ctime_ns)
    return b""


@cache
def _remembered_digest(file: str, *_stamp: int) -> bytes:
    with open(file, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _files_at(path: str) -> list[str]:
    entries = list(islice(_entries(path), _MOST_ENTRIES + 1)) if os.path.isdir(path) else [path]
    return [] if len(entries) > _MOST_ENTRIES else entries


def is_program(path: str) -> bool:
    return os.path.isfile(path) and (path.endswith(_PROGRAM_SUFFIXES) or os.access(path, os.X_OK))


@dataclass(frozen=True)
class Command(OutsideSolver):
    """Any program that speaks the competition's protocol. No shell is involved."""

    words: tuple[str, ...]
    outputs: frozenset[str] = frozenset()
    """What the command names, but the solver has been seen to write."""

    def inputs(self) -> dict[str, bytes]:
        """A digest of each file named by a word, by its folder, or as in `--options=FILE` and `lib/*:x.jar`."""
        program = shutil.which(self.words[0])
        if program is None:
            cause = f"{quoted(self.words[0], 200)} is not an executable file or on the PATH"
            raise UsageError(f"the solver {self.name} cannot be run: {cause}")
        names = [program]
        for word in self.words[1:]:
            parts = re.split(r"""[\s=:,;@<>|&()'"]+""", word)
            names += [word, word.partition("=")[2], *parts, *(part[2:] for part in parts if re.match(r"-\w", part))]
        paths = (str(Path(name).parent) if "*" in name else name for name in names if name and "{}" not in name)
        files = (file for path in paths for file in _files_at(path) if file not in self.outputs)
        return {file: digest for file in files if (digest := _digest(file))}

    def version(self) -> str:
        """A hash of the command and of what it names, so that a rebuilt or retuned solver is run again."""
        words = "\0".join(self.words).encode(errors="surrogateescape")
        return f"command-{hashlib.sha256(b''.join([words, *self.inputs().values()])).hexdigest()[:16]}"

    @property
    def takes_any_name(self) -> bool:
        """Inside a longer word, as in `sh -c 'solve {}'`, a name could be read as shell text."""
        return "{}" in self.words or not any("{}" in word for word in self.words)

    def command(self, file: str, memory_mb: float) -> list[str]:
        if not self.takes_any_name:
            return [word.replace("{}", file) for word in self.words]
        words = self.words if "{}" in self.words else (*self.words, "{}")
        return [file if word == "{}" else word for word in words]


def solver_from(option: str) -> OutsideSolver:
    """`NAME` or `NAME=COMMAND`."""
    name, equals, command = option.partition("=")
    name = name.strip()
    if not equals:
        if name.lower() not in ADAPTERS:
            raise UsageError(f"unknown solver {quoted(name)}; use {', '.join(ADAPTERS)}, or NAME=COMMAND")
        return ADAPTERS[name.lower()](name.lower())
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"the command of the solver {quoted(name)} cannot be split: {error}") from None
    if not name or not words:
        raise UsageError(f"{quoted(option)} needs both a name and a command, as in mine='./solver {{}}'")
    if found := _SHELL_WORD.search(_QUOTED.sub("\0", command)):
        script = command.strip() if "{}" in command else command.strip() + " {}"
        wrapped = f"{name}=sh -c {shlex.quote(script)}"
        suggestion = '"' + re.sub(r'(["$`\\])', r"\\\1", wrapped) + '"'
        raise UsageError(
            f"{quoted(found[0])} in the command of the solver {name} needs a shell, and csprun starts none; "
            f"write --solver {suggestion}, or quote the word if it is an argument"
        )
    return Command(name, (os.path.expanduser(words[0]), *words[1:]))
