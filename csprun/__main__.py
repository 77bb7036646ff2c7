"""The program's entry. It imports nothing slow before the Ctrl-C handler is installed."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress

from csprun.common import system


def main() -> None:
    if not system.is_supported():
        print(f"csprun: {system.NO_WINDOWS}", file=sys.stderr)
        sys.exit(2)
    main_pid, is_solve = os.getpid(), sys.argv[1:2] == ["solve"]

    def exit_at_once(*_: object) -> None:
        if os.getpid() == main_pid:
            with suppress(OSError):
                os.write(2, b"csprun: interrupted\n")
                if is_solve and "--json" not in sys.argv:
                    os.write(1, b"s UNKNOWN\n")
        os._exit(130)

    # KeyboardInterrupt during an import can turn into another exception. A command that needs to clean up installs
    # its own handler once its imports are done.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, exit_at_once)
    if is_solve:
        signal.signal(signal.SIGTERM, exit_at_once)
    # Garbage collection, while the libraries load and again at exit, would take a fifth of a short command's time.
    gc.set_threshold(0 if is_solve else 50_000)  # `solve` only imports, and then waits for the run
    atexit.register(gc.freeze)
    from csprun.cli import main as commands

    try:
        commands(prog_name="csprun")
    except SystemExit as request:
        if is_solve and isinstance(request.code, int):
            with suppress(OSError, AttributeError):
                sys.stdout.flush()
                os._exit(request.code)  # it has nothing to clean up, and unloading the libraries takes time
        raise


if __name__ == "__main__":
    main()
