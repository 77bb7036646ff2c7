"""The CPU clock with which a run times itself."""

import time


def cpu_clock() -> float:
    """The CPU seconds that this process has used, in all its threads."""
    # Under `ulimit -t`, Linux moves the process's clock only once a tick. Reading the thread's brings it up to date.
    time.thread_time()
    return time.process_time()
