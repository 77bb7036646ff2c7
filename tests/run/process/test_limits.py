"""Real processes against the limits."""

import signal
import sys
from contextlib import closing

import psutil
import pytest

from csprun.errors import UsageError
from csprun.records.catalogue import find
from csprun.records.options import Limits, Options
from csprun.run.job import Column, InstanceFile, Job
from csprun.run.peers.command import solver_from
from csprun.run.process.watch import Watch
from csprun.run.slot import Slot
from tests.helpers import TINY, write
from tests.run.solvers import is_alive, signed, solver

linux_only = pytest.mark.skipif(not sys.platform.startswith("linux"), reason="needs Linux's reaper and /proc")


@pytest.fixture(scope="module")
def slot():
    with closing(Slot()) as slot:
        yield slot


@pytest.fixture
def run(slot, tmp_path):
    def run(body, timeout=60, memory=500, limits=Limits):
        file = InstanceFile.at(write(tmp_path / "s" / "a.xml", TINY))
        return slot.run(Job(file, Column.of(solver_from(solver(tmp_path, body))), limits(timeout, memory)))[0].record

    return run


def test_an_answer_after_the_limit_is_a_timeout(run):
    record = run("signal.signal(signal.SIGTERM, lambda *_: answer()); burn(0.31); answer()", timeout=0.3)
    assert (record.status, record.solution) == ("TIMEOUT", None)


@pytest.mark.parametrize(
    "body",
    [
        "if os.fork() == 0: burn(100)\ntime.sleep(100)",
        "while True:\n    if os.fork() == 0: burn(0.01); os._exit(0)\n    os.wait()",
        "signal.signal(signal.SIGCHLD, signal.SIG_IGN)\nwhile True:\n    if os.fork() == 0: burn(0.2); os._exit(0)\n    time.sleep(0.3)",
    ],
    ids=["child", "short-lived children", "children that nobody waits for"],
)
@pytest.mark.slow
def test_cpu_time_is_that_of_the_whole_tree(run, body):
    record = run(body, timeout=0.5)
    assert (record.status, record.message) == ("TIMEOUT", "exceeded the limit of 0.5 s of CPU time")


class Impatient(Limits):
    wall_seconds = 1


@pytest.mark.slow
def test_sleeping_is_free_until_the_wall_clock_limit(run):
    assert run("time.sleep(1); answer()", timeout=0.5).status == "SAT"
    record = run("time.sleep(100)", limits=Impatient)
    assert (record.status, record.message) == (
        "TIMEOUT",
        "stopped after 1 s of wall-clock time; is the machine overloaded?",
    )
    assert Limits(900).wall_seconds == 1810


def test_memory_is_that_of_the_whole_tree(run):
    assert run("os.fork(); os.fork(); block = b'x' * (40 << 20); time.sleep(100)", memory=120).status == "MEMOUT"


@linux_only
def test_pages_shared_by_forks_count_once(run):
    body = "block = b'x' * (60 << 20)\nfor _ in range(3):\n    if os.fork() == 0: time.sleep(100)\ntime.sleep(0.5); answer()"
    assert run(body, memory=120).status == "SAT"


@linux_only
def test_a_process_that_is_being_spawned_does_not_double_its_parent(run):
    body = """
        os.mkfifo(pipe := __file__ + ".pipe")
        if os.fork() == 0:
            time.sleep(1)
            open(pipe, "w")
            os._exit(0)
        block = b'x' * (100 << 20)
        os.posix_spawnp("true", ["true"], {}, file_actions=[(os.POSIX_SPAWN_OPEN, 0, pipe, os.O_RDONLY, 0)])
        answer()
    """
    assert run(body, memory=170).status == "SAT"


def test_code_that_is_not_the_planned_code_gets_no_record(slot, tmp_path):
    column = Column("ct", "another hash", Options(find("ct")))
    with pytest.raises(UsageError, match="ct has changed"):
        slot.run(Job(InstanceFile.at(write(tmp_path / "a.xml", TINY)), column, Limits()))


def test_a_spike_just_before_the_answer_counts(run):
    assert run("answer(); block = b'x' * (160 << 20); os._exit(0)", memory=150).status == "MEMOUT"


def test_reserved_addresses_and_the_runners_memory_are_not_charged(run):
    record = run("space = mmap.mmap(-1, 2 << 30); time.sleep(0.1); answer()", memory=30)
    assert record.status == "SAT"
    assert 1 < record.peak_mb < 30


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("os.kill(os.getpid(), signal.SIGKILL)", "MEMOUT", "SIGKILL"),
        ("sys.exit('java.lang.OutOfMemoryError: Java heap space')", "MEMOUT", "out of memory"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "CRASH", "signal 11"),
        ("sys.exit('no licence')", "CRASH", "code 1 and gave no answer: no licence"),
        ("print('c out of flips\\ns UNKNOWN')", "UNKNOWN", "gave up: c out of flips"),
        ("print('s UNKNOWN'); sys.exit(1)", "CRASH", "code 1"),
        ("print('s UNKNOWN\\njava.lang.Oops\\n\\tat a.B.c(B.java:3)')", "CRASH", "no answer: java.lang.Oops"),
        ("print('! ERROR: odd domain\\n  Pass -v to see more')", "CRASH", "odd domain"),
        ("os.execlp('timeout', 'timeout', '0.3', 'sleep', '9')", "TIMEOUT", "its own `timeout`"),
        ("os.execlp('timeout', 'timeout', '-s', 'KILL', '0.3', 'sleep', '9')", "TIMEOUT", "its own `timeout`"),
        ("os.kill(os.getpid(), signal.SIGXCPU)", "TIMEOUT", "SIGXCPU"),
        (
            "import resource; resource.setrlimit(resource.RLIMIT_CPU, (1, 1)); burn(9)",
            "TIMEOUT",
            "own CPU limit of 1 s",
        ),
        (
            "import resource; resource.setrlimit(resource.RLIMIT_CPU, (9, 9)); burn(0.1); os.kill(os.getpid(), 9)",
            "MEMOUT",
            "SIGKILL",
        ),
        ("print('s SAT')", "CRASH", "no answer"),
        ("print('s UNSUPPORTED')", "UNSUPPORTED", "UNSUPPORTED"),
        ("print('s SATISFIABLE')", "WRONG", "no solution"),
        ("print('s SATISFIABLE\\nv 1 3')", "WRONG", "constraint #1 (extension, line 4) is violated by a = 1, b = 3"),
        ("answer(); print('s UNSATISFIABLE')", "WRONG", "both"),
        ("answer(); sys.exit(10)", "SAT", ""),
        ("sys.stdout.write('\\x1b[92ms UNSATISFIABLE\\x1b[0m')", "UNSAT", ""),
        ("os.killpg(0, signal.SIGTERM)", "CRASH", "signal 15"),
    ],
)
@pytest.mark.slow
def test_how_a_run_ends(run, body, status, words):
    record = run(body)
    assert record.status == status
    assert words in (record.message or "")


@linux_only
@pytest.mark.parametrize("start", ["", "if os.fork(): sys.exit(128 + os.wait()[1])"], ids=["alone", "as under a shell"])
@pytest.mark.slow
def test_a_cpu_limit_is_met_by_the_kernels_count_and_not_by_the_time_used(run, start):
    """Awake at every tick and asleep for much of the rest, as on a busy core, it is charged more than it uses."""
    body = f"""
        import resource
        resource.setrlimit(resource.RLIMIT_CPU, (2, 2))
        {start}
        COARSE = 6  # the clock that moves once a tick
        while True:
            time.sleep(time.clock_getres(COARSE) / 2)
            tick = time.clock_gettime(COARSE)
            while time.clock_gettime(COARSE) == tick:
                pass
    """
    record = run(body)
    assert (record.status, record.message) == ("TIMEOUT", "reached its own CPU limit of 2 s (ulimit -t)")


@linux_only
@pytest.mark.parametrize(("last_step", "status"), [("answer()", "SAT"), ("burn(100)", "TIMEOUT")])
def test_nothing_outlives_its_run(run, tmp_path, last_step, status):
    body = f"""
        if os.fork() == 0:
            os.setsid()
            if os.fork() == 0:
                signal.signal(signal.SIGTERM, signal.SIG_IGN)
                sign()
                time.sleep(100)
            os._exit(0)
        while not os.path.exists(__file__ + ".pids") or not os.path.getsize(__file__ + ".pids"):
            time.sleep(0.01)
        {last_step}
    """
    assert run(body, timeout=1).status == status
    [daemon] = signed(tmp_path)
    assert not is_alive(daemon)


@pytest.mark.parametrize("line", ["b'c ' + b'x' * 97 + b'\\n'", "b'c' * 100"], ids=["many lines", "one line"])
def test_an_answer_after_100_mb_of_comments(run, line):
    assert run(f"for _ in range(100): sys.stdout.buffer.write(({line}) * 10_500)\nprint(); answer()").status == "SAT"


@pytest.mark.parametrize("text", ["b'v 1 2 3 ' * 500 + b'\\n'", "b'v' * 4000", "b's UNKNOWN' + b' ' * 4000 + b'\\n'"])
@pytest.mark.slow
def test_endless_output_is_a_timeout(run, text):
    assert run(f"while True: os.write(1, {text}); os.write(2, {text})", timeout=0.3).status == "TIMEOUT"


@pytest.mark.slow
def test_a_run_is_not_charged_once_its_clock_is_stopped():
    from csprun.run.process.forked import Fork

    def work(channel):
        channel.stop_the_clock()
        block = b"x" * (700 << 20)
        return len(block)

    cap = 300 + psutil.Process().memory_info().rss // 2**20  # the run is a fork of this process
    with Fork(Watch(Limits(60, cap), None), work) as fork:
        fork.follow()
    assert (fork.result, fork.figures.status) == (700 << 20, "")


@pytest.mark.parametrize("is_frozen", [False, True], ids=["misses the signal", "is frozen"])
def test_closing_ends_a_supervisor_that_does_not_obey(tmp_path, monkeypatch, is_frozen):
    slot, file = Slot(), InstanceFile.at(write(tmp_path / "a.xml", TINY))
    slot.run(Job(file, Column.of(solver_from(solver(tmp_path, "answer()"))), Limits()))
    supervisor = slot._supervisor.process
    monkeypatch.setattr(supervisor, "terminate", lambda: None)
    if is_frozen:
        monkeypatch.setattr("csprun.run.slot._EXIT_SECONDS", 0.1)
        supervisor.send_signal(signal.SIGSTOP)
    slot.close()
    assert supervisor.returncode == (-signal.SIGKILL if is_frozen else 0)
