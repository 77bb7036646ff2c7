import gzip
import hashlib
import json
import os
import resource
import shutil
import signal
import subprocess
import sys

import pytest

from csprun import load_results
from csprun.records import machine
from tests.helpers import COMMAND, TINY, csprun, pigeons, records_in, write
from tests.run.solvers import is_alive, signed, solver, wait_for


@pytest.fixture
def bench(tmp_path):
    for name in "123":
        write(tmp_path / "s" / f"{name}.xml", TINY + f"<!-- {name} -->")

    def bench(*arguments, **options):
        return csprun("bench", "s", "--out", "out", *arguments, cwd=tmp_path, **options)

    return bench


@pytest.fixture
def stuck(tmp_path, bench):
    """A campaign whose second run hangs, with a child in another session, until the file `go` exists."""
    body = """
        if sys.argv[1].endswith("2.xml") and not os.path.exists("go"):
            if os.fork() == 0:
                os.setsid()
            sign()
            time.sleep(100)
        answer()
    """
    option = solver(tmp_path, body)
    command = [*COMMAND, "bench", "s", "--out", "out", "--solver", option]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        wait_for(lambda: len(signed(tmp_path)) == 2 and len(records_in(tmp_path / "out")) == 1)
        yield process, option
    finally:
        process.kill()
        process.wait()


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
@pytest.mark.slow
def test_a_killed_campaign_leaves_nothing_running_and_resumes(tmp_path, bench, stuck, number, code):
    process, option = stuck
    os.killpg(process.pid, number)
    assert process.wait(30) == code
    wait_for(lambda: not any(map(is_alive, signed(tmp_path))), 30)
    [first] = records_in(tmp_path / "out")
    write(tmp_path / "go", "")
    assert bench("--solver", option).returncode == 0
    runs = records_in(tmp_path / "out")
    assert (runs[0], [run["instance"] for run in runs]) == (first, ["1", "2", "3"])


def test_a_folder_in_use_is_refused_but_can_be_reported(tmp_path, bench, stuck):
    done = bench("--alg", "ct")
    assert done.returncode == 2
    assert "in use" in done.stderr
    assert "2 not run" in csprun("report", tmp_path / "out").stdout


@pytest.mark.slow
def test_only_new_work_is_run_and_nothing_stale_is_reused(tmp_path, bench):
    def added(*arguments):
        before = (tmp_path / "out" / "runs.jsonl").read_text()
        assert bench(*arguments).returncode == 0
        assert (tmp_path / "out" / "runs.jsonl").read_text().startswith(before)
        return [(run["instance"], run["alg"]) for run in records_in(tmp_path / "out")[before.count("\n") :]]

    bench("--alg", "ct")
    assert added("--alg", "CT") == []
    assert added("--alg", "ct,str2") == [(name, "str2") for name in "123"]
    write(tmp_path / "s" / "2.xml", pigeons(5))
    write(tmp_path / "s" / "1.xml.gz", TINY)
    assert added("--alg", "ct") == [("1", "ct"), ("2", "ct")]
    assert added("--alg", "ct", "--timeout=2h", "--memory=1G") == []
    assert len(added("--alg", "ct", "--search=dom-wdeg")) == 4
    assert added("--alg", "ct") == []
    assert "differ in their" not in csprun("report", tmp_path / "out").stdout


@pytest.mark.slow
def test_an_edited_algorithm_is_run_again_and_no_other(tmp_path, bench):
    import csprun as package

    copy = shutil.copytree(package.__path__[0], tmp_path / "edited" / "csprun")
    bench("--alg", "ct,str3")
    with (copy / "algorithms" / "str3.py").open("a") as stream:
        stream.write("# an edit\n")
    bench("--alg", "ct,str3", env=os.environ | {"PYTHONPATH": str(copy.parent)})
    assert [run["alg"] for run in records_in(tmp_path / "out")[6:]] == ["str3"] * 3


def test_the_copy_that_was_started_is_the_one_that_runs(tmp_path, bench):
    import csprun as package

    source = shutil.copytree(package.__path__[0], tmp_path / "csprun") / "algorithms" / "str2.py"
    source.write_text(source.read_text().replace("super().__init__(scope, table)", "raise RuntimeError('edited')"))
    assert "RuntimeError: edited" in bench("--alg", "str2").stdout


def test_a_file_that_changes_in_mid_campaign_is_never_recorded_under_its_old_content(tmp_path, bench):
    body = f"""
        if sys.argv[1].endswith("1.xml"):
            for name in "12":
                open(f"s/{{name}}.xml", "w").write({pigeons(3)!r})
        print("s UNSATISFIABLE")
    """
    assert "2.xml has changed" in bench("--solver", solver(tmp_path, body)).stderr
    during, before, _ = records_in(tmp_path / "out")
    assert (during["status"], during["sha256"]) == ("ERROR", None)
    assert before["sha256"] == hashlib.sha256(pigeons(3).encode()).hexdigest()


def test_reports_drop_a_renamed_or_junk_file_but_not_a_deleted_instance(tmp_path, bench):
    junk = write(tmp_path / "s" / "junk.xml", "junk")
    bench("--alg", "ct")
    junk.unlink()
    (tmp_path / "s" / "1.xml").unlink()
    (tmp_path / "s" / "2.xml").rename(tmp_path / "s" / "4.xml")
    bench("--alg", "ct")
    assert [run.instance for run in load_results(tmp_path / "out")] == ["1", "3", "4"]
    assert len(load_results(tmp_path / "out", latest=False)) == 5


def test_output_at_the_start_of_python_disturbs_no_run(tmp_path, bench):
    noise = write(tmp_path / "noise" / "sitecustomize.py", "print('Tracing enabled', flush=True)")
    bench("--alg", "ct", env=os.environ | {"PYTHONPATH": str(noise.parent)})
    assert [run["status"] for run in records_in(tmp_path / "out")] == ["SAT"] * 3


def test_no_room_for_a_solvers_copy_is_no_fault_of_the_solver(tmp_path, bench):
    write(tmp_path / "s" / "0.xml.gz", gzip.compress(f"{TINY}<!--{' ' * 50_000}-->".encode()))
    option = solver(tmp_path, "answer()")
    done = bench("--solver", option, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000)))
    assert (done.returncode, "File too large" in done.stderr) == (2, True)
    assert "4 runs to make" in bench("--solver", option).stderr


@pytest.mark.slow
def test_uneven_repeats_are_named_and_a_copy_adds_none(tmp_path, bench):
    bench("--alg", "ct")
    assert "±" not in csprun("report", tmp_path / "out", shutil.copytree(tmp_path / "out", tmp_path / "copy")).stdout
    csprun("bench", "s/1.xml", "--alg", "ct", "--repeat", "2", "--out", "out", cwd=tmp_path)
    assert "fewer than 2 for 2 of 3 runs" in csprun("report", tmp_path / "out").stdout


def test_a_moved_results_folder_still_knows_its_runs(tmp_path, bench):
    bench("--alg", "ct")
    moved = shutil.move(tmp_path / "out", write(tmp_path / "deeper" / "note", "").parent)
    assert "0 runs to make" in csprun("bench", tmp_path / "s", "--alg", "ct", "--out", moved).stderr


@pytest.mark.slow
def test_a_full_disk_and_the_line_that_it_tears(tmp_path, bench):
    option = solver(tmp_path, "answer()")
    bench("--solver", option, "--repeat", "2")
    six_records = (tmp_path / "out" / "runs.jsonl").stat().st_size
    room = six_records + six_records // 4
    done = bench(
        "--solver", option, "--repeat", "3", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    )
    assert done.returncode == 2
    assert "cannot write" in done.stderr
    assert csprun("report", tmp_path / "out").returncode == 0
    assert "2 runs to make" in bench("--solver", option, "--repeat", "3").stderr
    assert len({(run["instance"], run["repeat"]) for run in records_in(tmp_path / "out")}) == 9
    assert (tmp_path / "out" / "torn.txt").read_text().startswith('{"instance": "2"')


def test_a_later_format_is_refused_untouched(tmp_path, bench):
    write(tmp_path / "out" / "meta.json", json.dumps({"format": 99}))
    for done in (bench(), csprun("report", tmp_path / "out")):
        assert done.returncode == 2
        assert "format 99" in done.stderr
    assert os.listdir(tmp_path / "out") == ["meta.json"]


def test_repeats_are_interleaved(tmp_path, bench):
    done = bench("--alg", "ct,str2", "--repeat", "2")
    assert [(r["alg"], r["repeat"]) for r in records_in(tmp_path / "out")[:4]] == [
        ("ct", 1),
        ("str2", 1),
        ("ct", 2),
        ("str2", 2),
    ]
    assert "±" in done.stdout


@pytest.mark.skipif(sys.platform != "linux" or len(machine.cores()) < 2, reason="needs two cores to pin to")
def test_parallel_jobs_each_have_a_core(tmp_path, bench):
    body = """
        sign()
        while len(open(__file__ + ".pids").readlines()) < 2:
            time.sleep(0.01)
        sys.exit(str(sorted(os.sched_getaffinity(0))))
    """
    done = bench("--solver", solver(tmp_path, body), "--jobs", "2", "--memory", "9000G")
    assert {run["message"].rpartition(": ")[2] for run in records_in(tmp_path / "out")} == {
        f"[{core}]" for core in machine.cores()[:2]
    }
    assert "oversubscribes" in done.stderr


def test_disagreements_and_bad_files_head_the_report(tmp_path, bench):
    write(tmp_path / "s" / "0.xml", "<instance")
    done = bench("--alg", "ct", "--solver", solver(tmp_path, "print('s UNSATISFIABLE')"))
    assert done.returncode == csprun("report", tmp_path / "out").returncode == 1
    assert done.stdout.startswith("PROBLEM: 1: runs disagree on the status: SAT from ct; UNSAT from mock\n")
    assert [run["status"] for run in records_in(tmp_path / "out") if run["alg"] == "ct"] == [
        "ERROR",
        "SAT",
        "SAT",
        "SAT",
    ]
