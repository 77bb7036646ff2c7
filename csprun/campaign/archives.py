"""The files in a tar or zip archive. A member's path never decides which folder it is written to."""

import lzma
import shutil
import struct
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

_FORMAT_ERRORS = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, struct.error)
_DAMAGE = (*_FORMAT_ERRORS, EOFError, OSError, OverflowError, RuntimeError, ValueError)
_SPARE_BYTES = 100 << 20
_CHUNK = 1 << 20
_NAME_LENGTH = 60
"""A copy keeps this much of the end of its name. File systems allow 255 bytes, and a character takes up to 4."""
_ZIP_END, _ZIP_END_BYTES = b"PK\5\6", 22

_Member = tuple[str, int, Callable[[], IO[bytes] | None]]
"""Its name, its size, and how to open it."""


def is_archive(path: Path) -> bool:
    """By its name, so that a damaged one is reported as such; or else by its content."""
    with suppress(*_DAMAGE):
        return path.is_file() and bool(ARCHIVE_EXTENSION.search(path.name) or _is_zip(path) or tarfile.is_tarfile(path))
    return False


def _is_zip(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"PK" and not tarfile.is_tarfile(path)  # a tar starts with its first member's name


def _zip_members(path: Path) -> Iterator[_Member]:
    """The directory of a zip has no checksum, so it is compared with the rest of the file."""
    with zipfile.ZipFile(path) as zipped:
        entries = zipped.infolist()
        if _stated_count(path) not in (len(entries) & 0xFFFF, 0xFFFF):
            raise zipfile.BadZipFile("its directory is damaged")
        # Only a mark of 4 bytes may come first. Otherwise the end is lost, and this directory is that of an inner zip.
        if entries and min(entry.header_offset for entry in entries) > 4:
            raise zipfile.BadZipFile("its directory is missing")
        for entry in entries:
            zipped.open(entry).close()  # compares the two copies of the name, before the name decides anything
            if not entry.filename.endswith("/"):
                yield entry.filename, entry.file_size, partial(zipped.open, entry)


def _stated_count(path: Path) -> int:
    """The number of members in the last record of a zip, which has 16 bits for it. Only a comment may follow."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - _ZIP_END_BYTES - (1 << 16), 0))
        tail = stream.read()
    start = tail.rindex(_ZIP_END, 0, len(tail) - _ZIP_END_BYTES + len(_ZIP_END))
    return int.from_bytes(tail[start + 10 : start + 12], "little")


def _tar_members(path: Path) -> Iterator[_Member]:
    with tarfile.open(path) as tarred:
        for entry in tarred:
            if entry.isfile() or entry.islnk() or entry.issym():  # a link is followed within the archive only
                yield entry.name, entry.size, partial(tarred.extractfile, entry)
        # tarfile accepts an archive truncated between two members, so check for the final block of zeros.
        assert tarred.fileobj
        tarred.fileobj.seek(tarred.offset)
        if tarred.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("it has no end mark")
        while tarred.fileobj.read(_CHUNK):  # the checksum of a compressed stream is at its end
            pass


def unpacked(path: Path, scratch: Path, wanted: Callable[[Path], bool]) -> dict[PurePosixPath, Path | None]:
    """The path in `scratch` of each wanted member, or None for a broken link."""
    found: dict[PurePosixPath, Path | None] = {}
    try:
        for name, size, opener in _zip_members(path) if _is_zip(path) else _tar_members(path):
            parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".", "..")]
            if not parts or any(part.startswith(".") for part in parts):
                continue
            if size <= FILE_BYTES and shutil.disk_usage(scratch).free < size + _SPARE_BYTES:
                raise UsageError(f"no room in {scratch.parent} to unpack {path}; set TMPDIR to a larger disk")
            copy = Path(tempfile.mkdtemp(dir=scratch), parts[-1][-_NAME_LENGTH:])
            is_file = _copy(opener, size, copy)
            if wanted(copy):
                found[PurePosixPath(*parts)] = copy if is_file else None
            else:
                shutil.rmtree(copy.parent)
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0].rstrip(":") or "it is truncated"
        raise UsageError(f"{path} cannot be unpacked: {cause[:200]}") from None
    return found


def _copy(opener: Callable[[], IO[bytes] | None], size: int, copy: Path) -> bool:
    try:
        source = opener()
    except (KeyError, RecursionError):
        source = None
    if source is None:
        return False
    with source, copy.open("wb") as stream:
        length = 0
        while data := source.read(min(_CHUNK, FILE_BYTES + 1 - length)):  # a link's size is not known
            length += len(data)
            if size <= FILE_BYTES:
                stream.write(data)
        if length < min(size, FILE_BYTES + 1):
            raise EOFError("a member is shorter than its header says")
        stream.truncate(length)  # one that is too large becomes a sparse file, which the reader rejects by its size
    return True
