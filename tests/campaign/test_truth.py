"""A record tells of its solver, and not of the machine or of other runs."""

import os
import resource
import signal
import time

import psutil
import pytest

from csprun.records.folder import recording
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.outcome import Termination, settle
from csprun.run.process.watch import Watch
from tests.helpers import TINY, csprun, records_in, write
from tests.run.solvers import solver


@pytest.fixture
def bench(tmp_path):
    write(tmp_path / "s" / "a.xml", TINY)
    return lambda *arguments, **options: csprun("bench", "s", "--out", "out", *arguments, cwd=tmp_path, **options)


class Impatient(Limits):
    wall_seconds = 0.8


def watched(body, listener):
    reading, writing = os.pipe()
    with Watch(Impatient(), None) as watch:
        watch.fork(lambda: (os.write(writing, b"."), body()))
        os.close(writing)
        watch.follow({reading: listener})
    os.close(reading)
    return settle(Figures(), Termination(watch.usage, watch.stopped))


def test_the_wall_clock_stands_while_the_supervisor_is_suspended():
    assert watched(lambda: time.sleep(1.6), lambda _: time.sleep(1.5)).status == ""


def test_a_run_that_was_stopped_is_provisional_and_one_that_slept_is_not():
    assert "was stopped" in watched(lambda: psutil.Process().suspend(), len).flag
    slept = watched(lambda: time.sleep(100), len)
    assert (slept.status, slept.flag) == ("TIMEOUT", None)


@pytest.mark.slow
def test_an_inherited_cpu_limit_is_named_and_its_runs_are_made_again(tmp_path, bench):
    option = solver(tmp_path, "burn(0 if os.path.exists('free') else 100); answer()")
    csprun("info", tmp_path / "s" / "a.xml")  # so that nothing is compiled under the limit
    bench("--solver", option, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (3, 3)))
    write(tmp_path / "free", "")
    assert "T/O" not in bench("--solver", option).stdout.partition("A mean")[0]
    cut_short, solved = records_in(tmp_path / "out")
    assert (cut_short["status"], solved["status"]) == ("TIMEOUT", "SAT")
    assert "3 s that csprun inherited" in cut_short["message"]


def test_an_ignored_sigchld_loses_no_run(tmp_path):
    file = write(tmp_path / "a.xml", TINY)
    done = csprun("solve", file, preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN))
    assert "s SATISFIABLE" in done.stdout


def test_a_run_has_its_own_copy_and_scratch_space_and_leaves_a_bounded_log(tmp_path, bench):
    body = """
        open(sys.argv[1], "w").close()
        os.makedirs(locked := os.environ["TMPDIR"] + "/locked/in")
        os.chmod(os.path.dirname(locked), 0)
        print("first words", "." * 1_000_000, "last words", flush=True)
        os.abort()
    """
    (scratch := tmp_path / "scratch").mkdir()
    bench("--solver", solver(tmp_path, body), "--repeat", "2", env=os.environ | {"TMPDIR": str(scratch)})
    assert (os.listdir(scratch), (tmp_path / "s" / "a.xml").read_text()) == ([], TINY)
    for run in records_in(tmp_path / "out"):
        log = (tmp_path / "out" / run["log"]).read_text()
        assert all(words in log for words in ("signal 6", "first words", "bytes left out", "last words"))
        assert len(log) < 40_000


@pytest.mark.slow
def test_a_solvers_input_tells_runs_apart_and_its_output_does_not(tmp_path, bench):
    option = solver(tmp_path, "open(sys.argv[3], 'a').write('more'); answer()") + " options.cfg trace.txt"
    write(tmp_path / "options.cfg", "1")
    write(tmp_path / "trace.txt", "of an earlier day")
    assert "trace.txt changed while mock ran" in bench("--solver", option).stderr
    kept = bench("--solver", option).stderr
    assert "0 runs to make" in kept
    assert "cannot tell" in kept
    write(tmp_path / "options.cfg", "2")
    assert "1 run to make" in bench("--solver", option).stderr
    done = bench("--solver", option, "--again")
    assert "1 run to make" in done.stderr
    assert "±" not in done.stdout


def test_two_files_of_one_text_are_two_propagators_and_both_are_kept(tmp_path, bench):
    text = "from csprun.propagator import TablePropagator\nclass Mine(TablePropagator):\n    @classmethod\n"
    text += "    def post(cls, scope, table):\n        print('posting')\n        raise KeyError(__file__)\n"
    for name in ("one.py", "two.py"):
        write(tmp_path / name, text)
    bench("--alg", "one.py,two.py")
    for run in records_in(tmp_path / "out"):
        assert run["message"].endswith(f"KeyError: '{run['alg']}'")
        assert "posting" in (tmp_path / "out" / run["log"]).read_text()
        assert (tmp_path / "out" / "propagators" / f"{run['alg'][:3]}-{run['source']}.py").read_text() == text
    assert "keeping runs of one.py: csprun cannot tell" in bench("--alg", "one.py").stderr


def test_two_kinds_of_plug_in_with_one_file_name_are_both_kept(tmp_path):
    with recording(tmp_path) as recorder:
        recorder.keep_plugins("abc", {"algorithm": {"mine": b"first"}, "encoding": {"mine": b"second"}})
    kept = {path.name: path.read_text() for path in (tmp_path / "propagators").iterdir()}
    assert kept == {"mine-abc.py": "first", "mine-abc-encoding.py": "second"}


def test_an_outside_solver_gets_no_repeated_tuple_even_from_an_xcsp3_file(tmp_path, bench):
    write(tmp_path / "s" / "b.xml", TINY.replace("(1,2)", "(2,3)(1,2)"))
    bench("--solver", "show=cat")
    plain, repeated = ((tmp_path / "out" / run["log"]).read_text() for run in records_in(tmp_path / "out"))
    assert TINY in plain and "<supports> (1,2)(2,3) </supports>" in repeated


@pytest.mark.skipif(os.uname().machine != "x86_64", reason="names an x86 CPU")
@pytest.mark.slow
def test_the_compile_target_tells_runs_apart_and_compiling_takes_one_line(tmp_path, bench):
    write(tmp_path / "s" / "a.xml", TINY.replace(TINY[TINY.index("<ext") : TINY.index("</constraints")], ""))
    bench("--alg", "ct")
    other = os.environ | {"CSPRUN_CPU": "x86-64-v2", "CSPRUN_CACHE": str(tmp_path / "cache")}
    notes = [line for line in bench("--alg", "ct", env=other).stderr.splitlines() if "compiling" in line]
    assert notes == ["compiling ct (once; it is kept for later runs)"]
    assert [run["target"] for run in records_in(tmp_path / "out")] == ["native", "x86-64-v2"]


def test_a_solver_that_is_replaced_in_mid_run_gets_no_record(tmp_path, bench):
    done = bench("--solver", solver(tmp_path, "open(__file__, 'a').write('# rebuilt'); answer()"))
    assert (done.returncode, records_in(tmp_path / "out")) == (2, [])
    assert "mock.py changed while mock ran" in done.stderr
