"""A file as a stream of UTF-8, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import IO

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits

_CHUNK = 1 << 18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""encoding\s*=\s*["']([\w.:-]+)["']""")


def _as_latin1(error: UnicodeError) -> tuple[str, int]:
    """Accents occur only in notes and comments, so a stray Latin-1 byte cannot change the problem."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("csprun-latin1", _as_latin1)


def compression_of(head: bytes) -> str | None:
    """lzma has no signature: it starts with the encoder's settings, usually 5d, and then a length or eight times ff."""
    lzma_start = rb"\x5d\0\0|\x5d.{9}\0{4}|[\0-\xe0].{4}\xff{8}\0"
    starts = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh", "xz": rb"\xfd7zXZ\0", "lzma": lzma_start}
    return next((name for name, start in starts.items() if re.match(start, head, re.DOTALL)), None)


@contextmanager
def _decompressed(path: Path) -> Iterator[IO[bytes]]:
    with path.open("rb") as raw:
        compression = compression_of(raw.peek(14))
        try:
            if compression is None:
                _check_size(path.stat().st_size)
                yield raw
            else:
                opener = {"gzip": gzip.open, "bzip2": bz2.open}.get(compression, lzma.open)
                with opener(raw) as stream:  # type: ignore[operator]
                    yield stream
        except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
            if compression is None:
                raise
            raise InputError(f"the {compression} data is damaged or truncated: {error}") from None


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise UnsupportedError(f"the file exceeds the limit of {limits.FILE_BYTES // 10**6:,} MB of XML")


def _raw_chunks(path: Path) -> Iterator[bytes]:
    total = 0
    try:
        with _decompressed(path) as stream:
            while chunk := stream.read(_CHUNK):
                total += len(chunk)
                _check_size(total)
                yield chunk
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None


def damage_in(path: Path) -> InputError | None:
    """The error of a compressed file that does not decompress to its end, where the checksum is."""
    with suppress(OSError):
        if not path.is_file():  # a pipe cannot be read again
            return None
        with path.open("rb") as raw:
            if compression_of(raw.read(14)) is None:
                return None
        try:
            with _decompressed(path) as stream:
                while stream.read(_CHUNK) and stream.tell() <= limits.FILE_BYTES:
                    pass
        except InputError as error:
            return error
    return None


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if b"\0" in head[:2]:
        bits = 32 if head[:4].count(0) == 3 else 16
        return f"utf-{bits}-{'be' if head[0] == 0 else 'le'}"
    declaration = _DECLARATION.match(head)
    declared = _DECLARED_ENCODING.search(declaration[0]) if declaration else None
    if declared is None:
        return "utf-8"
    name = declared[1].decode()
    try:
        # The declaration has just been read as ASCII, so one that says UTF-16 is left over from another editor.
        return name if b"<?xml ".decode(name, "replace") == "<?xml " else "utf-8"
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {quoted(name)}", line=1) from None


def utf8_chunks(path: Path) -> Iterator[bytes]:
    """The text without its XML declaration, and with every line ending in LF, the only ending that libxml2 counts."""
    chunks = _raw_chunks(path)
    head = next(chunks, b"")
    encoding = _encoding_of(head)
    is_wide = encoding.startswith(("utf-16", "utf-32"))
    decoder = codecs.getincrementaldecoder(encoding)("strict" if is_wide else "csprun-latin1")
    ended_in_return = False
    for number, chunk in enumerate(chain([head], chunks, [b""])):
        if is_wide or not chunk.isascii() or decoder.getstate()[0]:
            try:
                chunk = decoder.decode(chunk, final=not chunk).encode()
            except UnicodeError:
                raise InputError(f"the text is not valid {encoding.upper()}") from None
        if ended_in_return:
            chunk = chunk.removeprefix(b"\n")
        ended_in_return = chunk.endswith(b"\r")
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if number == 0 and (declaration := _DECLARATION.match(chunk)):
            chunk = b"\n" * declaration[0].count(b"\n") + chunk[declaration.end() :]
        yield chunk
