"""The files in a tar or zip archive. A member's path never decides which folder it is written to."""

import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from csprun.errors import UsageError
from csprun.model.limits import FILE_BYTES
from csprun.xcsp.names import ARCHIVE_EXTENSION

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, OSError, RuntimeError, lzma.LZMAError, zlib.error)
_SPARE_BYTES = 100 << 20

_Member = tuple[str, int, Callable[[], IO[bytes] | None]]
"""Its name, its size, and how to open it."""


def is_archive(path: Path) -> bool:
    """By its name, so that a damaged one is reported as such; or else by its content."""
    with suppress(*_DAMAGE):
        return path.is_file() and bool(ARCHIVE_EXTENSION.search(path.name) or _is_zip(path) or tarfile.is_tarfile(path))
    return False


def _is_zip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"PK"


def _members(path: Path) -> Iterator[_Member]:
    if _is_zip(path):
        with zipfile.ZipFile(path) as zipped:
            files = (entry for entry in zipped.infolist() if not entry.is_dir())
            yield from ((entry.filename, entry.file_size, partial(zipped.open, entry)) for entry in files)
        return
    with tarfile.open(path) as tarred:
        for entry in tarred:
            if entry.isfile() or entry.islnk() or entry.issym():  # a link is followed within the archive only
                yield entry.name, entry.size, partial(tarred.extractfile, entry)
        # tarfile accepts an archive truncated between two members, so check for the final block of zeros.
        assert tarred.fileobj
        tarred.fileobj.seek(tarred.offset)
        if tarred.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it has no end mark")


def unpacked(path: Path, scratch: Path, wanted: Callable[[Path], bool]) -> dict[PurePosixPath, Path | None]:
    """The path in `scratch` of each wanted member, or None for a broken link."""
    found: dict[PurePosixPath, Path | None] = {}
    try:
        for name, size, opener in _members(path):
            parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
            if not parts or any(part.startswith(".") for part in parts):
                continue
            if size <= FILE_BYTES and shutil.disk_usage(scratch).free < size + _SPARE_BYTES:
                raise UsageError(f"no room in {scratch.parent} to unpack {path}; set TMPDIR to a larger disk")
            copy = Path(tempfile.mkdtemp(dir=scratch), parts[-1])
            is_file = _copy(opener, size, copy)
            if wanted(copy):
                found[PurePosixPath(*parts)] = copy if is_file else None
            else:
                shutil.rmtree(copy.parent)
    except _DAMAGE as error:
        raise UsageError(f"{path} cannot be unpacked: {str(error).splitlines()[0].rstrip(':')}") from None
    return found


def _copy(opener: Callable[[], IO[bytes] | None], size: int, copy: Path) -> bool:
    try:
        source = opener()
    except (KeyError, RecursionError):
        source = None
    if source is None:
        return False
    with source, copy.open("wb") as stream:
        if size > FILE_BYTES:  # write a sparse file, which takes no room and which the reader rejects as too large
            stream.truncate(FILE_BYTES + 1)
        else:
            while data := source.read(min(1 << 20, FILE_BYTES + 1 - stream.tell())):  # a link's size is not known
                stream.write(data)
    return True
