"""Writing files so that a failure leaves the old ones as they were."""

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from csprun.errors import UsageError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft to write, which takes the file's place if nothing is raised. A symbolic link stays one."""
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        yield draft
        with suppress(OSError):  # there may be no old file, and some file systems have no modes
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_replaceable(path: Path) -> bool:
    """A device, a pipe and a read-only file are not. Nor is /dev/stdout, even if it leads to an ordinary file."""
    if not path.exists():
        return True
    if path.parent.resolve().is_relative_to("/proc") or path.parent == Path("/dev/fd"):
        return False
    if path.is_symlink():
        return _is_replaceable(path.parent / path.readlink())
    return path.is_file() and os.access(path, os.W_OK)


@contextmanager
def writing_to(path: Path, advice: str = "") -> Iterator[None]:
    """Names the path in a failure. The system's error names a draft, or on a full disk no file at all."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}{advice}") from None


def write_files(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until all have been written."""
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(writing_to(path))
            draft = stack.enter_context(replacing(path)) if _is_replaceable(path) else path
            draft.write_bytes(content)
