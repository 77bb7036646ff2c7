"""Programs that misbehave, as outside solvers."""

import contextlib
import shlex
import sys
import textwrap
import time

import psutil

from tests.helpers import write

ANSWER = "s SATISFIABLE\nv <instantiation> <list> a b </list> <values> 1 2 </values> </instantiation>"
PRELUDE = f"""
import mmap, os, signal, sys, time
def answer():
    print({ANSWER!r}, flush=True)
def burn(seconds):
    while time.process_time() < seconds:
        pass
def sign():
    with open(__file__ + ".pids", "a") as stream:
        print(os.getpid(), file=stream)
"""


def solver(folder, body, name="mock"):
    """The value of --solver."""
    script = write(folder / f"{name}.py", PRELUDE + textwrap.dedent(body))
    return f"{name}={shlex.join([sys.executable, '-S', str(script)])} {{}}"


def signed(folder, name="mock"):
    path = folder / f"{name}.py.pids"
    return [int(word) for word in path.read_text().split()] if path.exists() else []


def is_alive(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
