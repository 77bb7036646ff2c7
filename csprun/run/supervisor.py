"""The process that supervises runs, one after another.

It is separate from the campaign so that its forks inherit nothing but the solver, and so that it can clean up
after a campaign that was killed. Jobs come pickled on standard input, and notes and records leave on the
descriptor that the first argument names.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from csprun.common.clock import cpu_clock
from csprun.run.process.preparation import single_threaded_numpy, stop_on_signals


def _receive_jobs(jobs: "queue.SimpleQueue[Any]", descriptor: int) -> None:
    with suppress(Exception), open(descriptor, "rb") as stream:
        while True:
            jobs.put(pickle.load(stream))
    # The campaign has gone. One signal can be missed, if it comes just as the main thread starts to wait.
    while True:
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        time.sleep(0.1)


def main() -> None:
    stop_on_signals()
    requests, replies = os.dup(0), int(sys.argv[1])
    os.set_inheritable(replies, False)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with single_threaded_numpy():
        from csprun.native import routines
        from csprun.run.dispatch import outcome_of
    startup = cpu_clock()
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_receive_jobs, args=(jobs, requests), daemon=True).start()
    with open(replies, "wb") as stream:

        def reply(content: object) -> None:
            pickle.dump(content, stream)
            stream.flush()

        compiler = routines.Compiler(lambda text: reply(("note", text)), lambda text: reply(("progress", text)))
        with routines.using(compiler):
            while True:
                job, core = jobs.get()
                reply(outcome_of(job, startup, core))


if __name__ == "__main__":
    with suppress(KeyboardInterrupt, BrokenPipeError):
        main()
    sys.stderr.flush()
    os._exit(0)
