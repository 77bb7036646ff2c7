"""What csprun needs of the operating system, and what to say where that is missing."""

import errno
import os

NO_WINDOWS = "Windows is not supported; run csprun under WSL, the Windows Subsystem for Linux"


def is_supported() -> bool:
    return hasattr(os, "fork")


def lack_of_address_space(error: BaseException) -> str | None:
    """A message, if `ulimit` is the likely cause. A library that cannot be mapped is reported as missing."""
    import resource

    is_unloadable = isinstance(error, ImportError) and not isinstance(error, ModuleNotFoundError)
    is_unmapped = isinstance(error, OSError) and (error.errno == errno.ENOMEM or "shared object" in str(error))
    if is_unloadable or is_unmapped or isinstance(error, MemoryError):
        for option, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
            if 0 <= (limit := resource.getrlimit(kind)[0]) < 1 << 30:
                return (
                    f"`ulimit {option}` allows only {limit >> 20} MB, which is too little to load csprun's libraries; "
                    "allow 2 GB or more, and use --memory to cap a run"
                )
    return None
