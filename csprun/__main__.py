"""The program's entry. It imports nothing before Ctrl-C is taken care of."""

import atexit
import gc
import os
import signal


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

    commands(prog_name="csprun")


if __name__ == "__main__":
    main()
