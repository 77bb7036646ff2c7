import json
import os
import re
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from csprun import __version__
from csprun.cli import main
from csprun.records.catalogue import BUILT_IN
from tests.helpers import CASES, COMMAND, ROOT, TINY, csprun, pigeons, write, xcsp3


def test_the_answer_is_in_the_competition_format(tmp_path):
    done = csprun("solve", write(tmp_path / "a.xml", TINY), "--alg", "STR3")
    lines = done.stdout.splitlines()
    assert done.returncode == 0
    assert {line[:2] for line in lines} == {"c ", "s ", "v ", "d "}
    assert "s SATISFIABLE" in lines
    assert "v <instantiation> <list> a b </list> <values> 1 2 </values> </instantiation>" in lines


@pytest.mark.parametrize("extra", [[], ["--no-compile"]])
def test_json_is_one_record(tmp_path, extra):
    done = csprun("solve", write(tmp_path / "set" / "a-0.5.XML.gz", TINY), "--json", "--count", *extra)
    run = json.loads(done.stdout)
    expected = {"instance": "a-0.5", "series": "set", "status": "SAT", "solutions": 2, "nodes": 1, "message": None}
    assert {key: run[key] for key in expected} == expected
    assert run["solution"] == {"a": 1, "b": 2}
    assert run["cpu_seconds"] >= run["parse_seconds"] + run["build_seconds"] + run["search_seconds"]


@pytest.mark.slow
def test_a_timeout_keeps_the_nodes_so_far(tmp_path):
    done = csprun("solve", write(tmp_path / "a.xml", pigeons(15)), "--json", "--timeout", "2")
    run = json.loads(done.stdout)
    assert (done.returncode, run["status"]) == (3, "TIMEOUT")
    assert run["nodes"] > 0


@pytest.mark.slow
def test_a_count_cut_short_is_a_timeout(tmp_path):
    path = write(tmp_path / "a.xml", xcsp3('<array id="x" size="[60]">0 1</array>'))
    run = json.loads(csprun("solve", path, "--json", "--count", "--timeout", "2").stdout)
    assert (run["status"], run["solution"]) == ("TIMEOUT", None)
    assert run["solutions"] > 0


def test_the_memory_cap(tmp_path):
    path = write(tmp_path / "a.xml", xcsp3('<array id="x" size="[9]">1..9000000</array>'))
    done = csprun("solve", path, "--json", "--memory", "200M")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (3, "MEMOUT")


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("error-unknown-variable.xml", "s UNKNOWN", "error-unknown-variable.xml:11: unknown variable 'ghost'"),
        ("unsupported-outside-core.xml", "s UNSUPPORTED", "stretch"),
        ("absent.xml", "s UNKNOWN", "No such file"),
    ],
)
def test_bad_input_gets_one_line(name, status, words):
    done = csprun("solve", CASES / name)
    [line] = [line for line in done.stderr.splitlines() if "compiling" not in line]
    assert done.returncode == 2
    assert status in done.stdout.splitlines()
    assert words in line


@pytest.mark.parametrize("option", ["--alg=nope", "--memory=4", "--timeout=0", "--timeout=nan", "--search=x"])
def test_bad_options_are_usage_errors(option):
    done = csprun("solve", "a.xml", option)
    assert (done.returncode, done.stdout) == (2, "")


def test_algs_and_version():
    assert [line.split()[0] for line in csprun("algs").stdout.splitlines()] == list(BUILT_IN)
    assert csprun("--version").stdout == f"csprun {__version__}\n"


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "csprun", "--help"], capture_output=True, text=True
    )
    assert "Usage" in done.stdout
    assert not {"numba", "numpy"} & {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("name", main.commands)
def test_each_command_has_a_whole_summary_and_an_example(name):
    overview, own = (CliRunner().invoke(main, [*words, "--help"]).output for words in ([], [name]))
    summary = own.split("\n\n")[1]
    assert " ".join([name, *summary.split()]) in " ".join(overview.split())
    assert re.search(rf"Examples?:\n.*csprun {name}", own)


def test_standard_input_a_folder_and_units_of_time(tmp_path):
    run = json.loads(csprun("solve", "-", "--json", "--timeout", "1.5m", input=pigeons(4)).stdout)
    assert (run["instance"], run["status"], run["timeout"]) == ("stdin", "UNSAT", 90)
    assert "standard input:1: " in csprun("solve", "-", input="<instance").stderr
    done = csprun("solve", ROOT / "instances")
    assert (done.returncode, "try: csprun bench" in done.stderr) == (2, True)


@pytest.mark.parametrize("module", ["click", "numpy"])
def test_ctrl_c_during_the_imports_shows_no_traceback(tmp_path, module):
    write(tmp_path / f"{module}.py", "import os, signal, time\nos.kill(os.getpid(), signal.SIGINT)\ntime.sleep(60)")
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "capture_output": True, "text": True}
    done = subprocess.run([*COMMAND, "solve", "a.xml"], preexec_fn=lambda: signal.signal(2, signal.SIG_DFL), **options)
    assert (done.returncode, done.stderr) == (130, "csprun: interrupted\n")


STOPPER = """
import os, signal, time
from csprun.propagator import TablePropagator

def stop(*victims):
    for pid in victims:
        os.kill(pid, signal.SIGTERM)
    time.sleep(60)

class Stopper(TablePropagator):
    @classmethod
    def post(cls, scope, table):
        stop({})
"""


@pytest.mark.parametrize(
    "text",
    [STOPPER.format("os.getpid()"), STOPPER.format("os.getppid()"), STOPPER.format("") + "stop(os.getpid())"],
    ids=["run", "supervisor", "before the run"],
)
def test_sigterm_before_any_solution_is_unknown(tmp_path, text):
    file, alg = write(tmp_path / "a.xml", TINY), write(tmp_path / "stopper.py", text)
    done = csprun("solve", file, "--alg", alg, "--no-compile")
    assert (done.returncode, [line for line in done.stdout.splitlines() if line[0] in "sv"]) == (130, ["s UNKNOWN"])


def test_so_is_sigterm_during_the_imports(tmp_path):
    write(tmp_path / "click.py", "import os, signal, time\nos.kill(os.getpid(), signal.SIGTERM)\ntime.sleep(60)")
    done = csprun("solve", "a.xml", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert (done.returncode, done.stdout) == (130, "s UNKNOWN\n")
