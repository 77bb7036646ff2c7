"""One small adapter for each solver. Limits and measurement are the runner's business, not theirs."""

import hashlib
import importlib.metadata
import importlib.util
import os
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

from csprun.errors import UsageError, quoted

_PROGRAM_SUFFIXES = (".py", ".jar", ".sh", ".pl", ".rb", ".js")


@dataclass(frozen=True)
class Solver:
    """It holds no path, so that a worker can find its own copy."""

    name: str

    def version(self) -> str:
        """Raises UsageError, with how to install the solver, if it is missing."""
        raise NotImplementedError

    def command(self, file: str, memory_mb: float) -> list[str]:
        raise NotImplementedError

    @property
    def takes_any_name(self) -> bool:
        """Otherwise it gets a copy of the file under a plain name."""
        return False

    def _packaged(self, package: str, pattern: str, distribution: str) -> Path:
        """Found without importing the package, since pycsp3 acts on import."""
        spec = importlib.util.find_spec(package)
        folders = (spec and spec.submodule_search_locations) or []
        found = sorted(path for folder in folders for path in Path(folder).glob(pattern))
        if not found:
            raise UsageError(f"the solver {self.name} is not installed; install it with: pip install {distribution}")
        return found[-1]


class _JavaSolver(Solver):
    def jar(self) -> Path:
        raise NotImplementedError

    def version(self) -> str:
        jar = self.jar()
        if shutil.which("java") is None:
            raise UsageError(
                f"the solver {self.name} needs Java; install it, as with: apt install default-jre-headless"
            )
        return jar.stem

    def java(self, memory_mb: float) -> list[str]:
        """The heap leaves room under the cap for the JVM itself."""
        heap = int(max(0.9 * memory_mb - 200, 0.5 * memory_mb, 16))
        return ["java", f"-Xmx{heap}m", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError", "-XX:-UsePerfData"]


class Ace(_JavaSolver):
    def jar(self) -> Path:
        return self._packaged("pycsp3", "solvers/ace/ACE-*.jar", "pycsp3")

    def command(self, file: str, memory_mb: float) -> list[str]:
        return [*self.java(memory_mb), "-jar", str(self.jar()), file, "-npc"]


class Choco(_JavaSolver):
    def jar(self) -> Path:
        return self._packaged("pycsp3", "solvers/choco/choco-*.jar", "pycsp3")

    def command(self, file: str, memory_mb: float) -> list[str]:
        main = "org.chocosolver.parser.xcsp.ChocoXCSP"
        return [*self.java(memory_mb), "-cp", str(self.jar()), main, file, "-f", "-p", "1"]


class Cosoco(Solver):
    def _program(self) -> str:
        """The binary itself, so that it is not charged for the Python script in front of it."""
        return str(self._packaged("cosoco_bin", "cosoco", "cosoco"))

    def version(self) -> str:
        self._program()
        return f"cosoco-{importlib.metadata.version('cosoco')}"

    def command(self, file: str, memory_mb: float) -> list[str]:
        return [self._program(), file, "-model=2", "-colors=0"]


@dataclass(frozen=True)
class Command(Solver):
    """Any program that speaks the competition's protocol. No shell is involved."""

    words: tuple[str, ...]

    def version(self) -> str:
        """A hash of the command and of the programs that it names, so that a rebuilt solver is run again."""
        program = shutil.which(self.words[0])
        if program is None:
            cause = f"{quoted(self.words[0], 200)} is not an executable file or on the PATH"
            raise UsageError(f"the solver {self.name} cannot be run: {cause}")
        digest = hashlib.sha256("\0".join(self.words).encode(errors="surrogateescape"))
        for word in (program, *self.words[1:]):
            is_program = word.endswith(_PROGRAM_SUFFIXES) or os.access(word, os.X_OK)
            if is_program and os.path.isfile(word) and os.access(word, os.R_OK):
                with open(word, "rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
        return f"command-{digest.hexdigest()[:16]}"

    @property
    def takes_any_name(self) -> bool:
        """Inside a longer word, as in `sh -c 'solve {}'`, a name could be read as shell text."""
        return "{}" in self.words or not any("{}" in word for word in self.words)

    def command(self, file: str, memory_mb: float) -> list[str]:
        if not self.takes_any_name:
            return [word.replace("{}", file) for word in self.words]
        words = self.words if "{}" in self.words else (*self.words, "{}")
        return [file if word == "{}" else word for word in words]


_ADAPTERS = {"ace": Ace, "choco": Choco, "cosoco": Cosoco}


def solver_from(option: str) -> Solver:
    """`NAME` or `NAME=COMMAND`."""
    name, equals, command = option.partition("=")
    name = name.strip()
    if not equals:
        if name.lower() not in _ADAPTERS:
            raise UsageError(f"unknown solver {quoted(name)}; use {', '.join(_ADAPTERS)}, or NAME=COMMAND")
        return _ADAPTERS[name.lower()](name.lower())
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"the command of the solver {quoted(name)} cannot be split: {error}") from None
    if not name or not words:
        raise UsageError(f"{quoted(option)} needs both a name and a command, as in mine='./solver {{}}'")
    return Command(name, (os.path.expanduser(words[0]), *words[1:]))
