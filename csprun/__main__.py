"""The program's entry. It imports nothing before Ctrl-C is taken care of."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress


def main() -> None:
    program = os.getpid()

    def leave(*_: object) -> None:
        if os.getpid() == program:
            os.write(2, b"csprun: interrupted\n")
        os._exit(130)

    # An exception in the middle of an import can come out as any other. A command that has something to clear up
    # takes the signal over once its imports are done.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, leave)
    # Looking for cycles among the libraries' objects, as they load and again at exit, is a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from csprun.cli import main as commands

    try:
        commands(prog_name="csprun")
    except SystemExit as ending:
        if sys.argv[1:2] == ["solve"] and isinstance(ending.code, int):
            with suppress(OSError, AttributeError):
                sys.stdout.flush()
                os._exit(ending.code)  # it has nothing to clear up, and unloading the libraries takes time
        raise


if __name__ == "__main__":
    main()
