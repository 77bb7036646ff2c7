"""Machine code on disk, in the user's cache folder. A cache that cannot be used only costs time."""

import hashlib
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

_DIGEST_SIZE = hashlib.sha256().digest_size
_this_process: dict[str, bytes] = {}


def folder() -> Path:
    if chosen := os.environ.get("CSPRUN_CACHE"):
        return Path(chosen)
    if sys.platform == "linux" and "XDG_CACHE_HOME" not in os.environ:
        return Path(os.path.expanduser("~/.cache/csprun"))
    import platformdirs  # slow to import, so the usual case is answered above

    return Path(platformdirs.user_cache_dir("csprun"))


def key(name: str, *inputs: str) -> str:
    digest = hashlib.sha256("\0".join([name, *inputs]).encode()).hexdigest()
    return f"{re.sub(r'[^A-Za-z0-9_]', '', name)[:60]}-{digest[:32]}.bin"


def read(name: str) -> bytes | None:
    return _this_process.get(name) or _stored(name)


def _stored(name: str) -> bytes | None:
    try:
        stored = (folder() / name).read_bytes()
    except OSError:
        return None
    digest, code = stored[:_DIGEST_SIZE], stored[_DIGEST_SIZE:]
    return code if hashlib.sha256(code).digest() == digest else None


def is_writable() -> bool:
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        return os.access(folder(), os.W_OK | os.X_OK)
    return False


def is_stored(name: str) -> bool:
    """Whether another process would find it."""
    return _stored(name) is not None


def write(name: str, code: bytes) -> None:
    """Rename into place, so that two processes may compile the same routine at once."""
    _this_process[name] = code
    with suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        partial = folder() / f"{os.urandom(8).hex()}.part"  # tempfile would ignore the umask, and shut out other users
        try:
            partial.write_bytes(hashlib.sha256(code).digest() + code)
            partial.replace(folder() / name)
        finally:
            partial.unlink(missing_ok=True)
