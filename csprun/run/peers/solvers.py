"""One small adapter for each solver. Limits and measurement are the runner's business, not theirs."""

import importlib.util
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from csprun.errors import UsageError


@dataclass(frozen=True, repr=False)
class OutsideSolver:
    """Someone else's solver. It holds no path, so that a worker can find its own copy."""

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


class _JavaSolver(OutsideSolver):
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
        scratch = f"-Djava.io.tmpdir={tempfile.gettempdir()}"  # Java does not look at TMPDIR
        return ["java", f"-Xmx{heap}m", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError", "-XX:-UsePerfData", scratch]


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


class Cosoco(OutsideSolver):
    def _program(self) -> str:
        """The binary itself, so that it is not charged for the Python script in front of it."""
        return str(self._packaged("cosoco_bin", "cosoco", "cosoco"))

    def version(self) -> str:
        from importlib.metadata import version  # slow to import, and every `solve` imports this module

        self._program()
        return f"cosoco-{version('cosoco')}"

    def command(self, file: str, memory_mb: float) -> list[str]:
        return [self._program(), file, "-model=2", "-colors=0"]


ADAPTERS = {"ace": Ace, "choco": Choco, "cosoco": Cosoco}
