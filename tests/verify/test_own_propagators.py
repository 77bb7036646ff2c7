"""A user's file, from `csprun new` to `bench`."""

import json
import os

import pytest

from csprun.native import routines
from csprun.records.catalogue import find
from csprun.solver.plugins import load
from csprun.verify import failure_file
from csprun.verify.replay import Replay
from tests.helpers import ROOT, TINY, csprun, pigeons, records_in, write

TEMPLATE = (ROOT / "csprun" / "algorithms" / "template.py").read_text()


def edited(old, new):
    assert old in TEMPLATE
    return TEMPLATE.replace(old, new, 1)


def line_of(text, words):
    return text[: text.index(words)].count("\n") + 1


@pytest.mark.slow
def test_new_bench_and_an_edit(tmp_path):
    """That a file built on the new one passes `verify` is a step of the tutorial, which test_docs runs."""

    def run(*arguments):
        return csprun(*arguments, cwd=tmp_path)

    write(tmp_path / "s" / "p.xml", pigeons(6))
    assert run("new", "mine.py").returncode == 0
    assert len((tmp_path / "mine.py").read_text().splitlines()) <= 80
    assert run("bench", "s", "--alg", "mine.py,str2").returncode == 0
    write(tmp_path / "mine.py", edited("self.valid == 0", "self.valid <= 5"))
    assert run("new", "mine.py").returncode == 2
    done = run("bench", "s", "--alg", "mine.py,str2")
    assert done.returncode == 1
    assert "disagree on the nodes" in done.stdout
    assert [r["alg"] for r in records_in(tmp_path / "results" / "s")] == ["mine.py", "str2", "mine.py"]
    write(tmp_path / "mine.py", "open('loaded', 'w')")
    assert "str2" not in run("report", "results/s", "--alg", "mine.py").stdout.partition("Table 1")[2]
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("place = 0\n", "place = 1 if self.valid > 2 else 0\n", "removes a supported value"),
        (
            "for i in range(self.arity):\n            for value",
            "for i in range(1, self.arity):\n            for value",
            "keeps an unsupported value",
        ),
        ("valid: Reversible", "valid: int", "not restored on backtracking"),
        ("t = self.order[place]", "t = self.order[place - 1]", "index out of range"),
        ("                place += 1", "                place += place < 3", "endless loop"),
        ("self.call += 1", "self.call += 1\n        self.tuples[0, 0] = self.tuples[0, 0]", "must not be written"),
        ("remove(value)\n        return True", "remove(value)", "without `return True`"),
    ],
    ids=["unsound", "incomplete", "unrestored", "index", "endless", "shared", "no-return"],
)
@pytest.mark.slow
def test_verify_tells_faults_apart_and_shrinks_them(tmp_path, old, new, words):
    write(tmp_path / "bad.py", edited(old, new))
    done = csprun("verify", "bad.py", cwd=tmp_path)
    assert done.returncode == 1
    assert words in done.stdout
    scenario = failure_file.load(tmp_path / "bad-failure.xml")
    assert sum(map(len, scenario.tables)) <= 5
    assert len(scenario.steps) <= 4
    assert words in csprun("verify", "bad.py", "--replay", "bad-failure.xml", cwd=tmp_path).stdout
    Replay(scenario, load(find("str2"))).run()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "if not self.scope[i].contains(",
            "if not self.scope[i].has(",
            "Domain has no method or annotated field 'has'",
        ),
        ("place = 0", "place = np.zeros(3, np.int64)[0]", "make them in __init__"),
        ("self.call += 1", "self.extra = 1", "annotated field"),
        ("self.call += 1", "self.order = self.offsets", "cannot be replaced"),
        ("self.call += 1", "self.trail.set(self.order, 0, 1)", "takes Longs"),
        ("place = 0", "place = = 0", "SyntaxError"),
        ("import numpy as np", "import absent", "ModuleNotFoundError"),
    ],
    ids=range(7),
)
@pytest.mark.slow
def test_code_that_does_not_compile_gets_a_few_lines_about_its_own_line(tmp_path, old, new, words):
    text = edited(old, new)
    write(tmp_path / "bad.py", text)
    done = csprun("solve", write(tmp_path / "a.xml", TINY), "--alg", "bad.py", cwd=tmp_path)
    assert done.returncode == 2
    assert f"bad.py:{line_of(text, new)}: " in done.stderr
    assert words in done.stderr
    assert len(done.stderr.splitlines()) <= 4


def test_a_crash_in_compiled_code_is_one_record(tmp_path):
    write(tmp_path / "bad.py", edited("self.call += 1", "self.order[1 << 45] = 1") + "print('loading')\n")
    done = csprun("solve", write(tmp_path / "a.xml", TINY), "--alg", "bad.py", "--json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "CRASH")


@pytest.mark.parametrize(
    "definition", ["from settings import least", "import settings\nclass Limits: least = settings.read()"]
)
@pytest.mark.slow
def test_any_constant_is_part_of_the_source(tmp_path, monkeypatch, definition):
    write(tmp_path / "mine.py", f"{TEMPLATE}\n{definition}\n")
    write(
        tmp_path / "settings.py",
        "import os\ndef read(): return int(os.environ['LEAST'])\n" + "least = read()" * definition.startswith("from"),
    )
    write(tmp_path / "a.xml", TINY)
    for least in "12":
        monkeypatch.setenv("LEAST", least)
        csprun("bench", "a.xml", "--alg", "./" * (least == "2") + "mine.py", cwd=tmp_path)
    first, second = records_in(tmp_path / "results" / "a")
    assert (first["status"], first["alg"]) == (second["status"], second["alg"]) == ("SAT", "mine.py")
    assert first["source"] != second["source"]


@pytest.mark.slow
def test_a_package_adds_an_algorithm(tmp_path):
    write(tmp_path / "addon.py", TEMPLATE)
    write(tmp_path / "addon-1.dist-info" / "METADATA", "Metadata-Version: 2.1\nName: addon\nVersion: 1\n")
    write(
        tmp_path / "addon-1.dist-info" / "entry_points.txt",
        "[csprun.algorithms]\nstr1 = addon:SimpleTabularReduction\n",
    )
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "cwd": tmp_path}
    assert "from the package addon" in csprun("algs", **options).stdout
    csprun("bench", write(tmp_path / "p.xml", pigeons(5)), "--alg", "STR1", **options)
    assert [(run["alg"], run["nodes"]) for run in records_in(tmp_path / "results" / "p")] == [("str1", 23)]


def test_a_copy_of_a_built_in_compiles_to_the_same_machine_code(tmp_path):
    copy = write(tmp_path / "copy.py", (ROOT / "csprun" / "algorithms" / "str2.py").read_text())
    ours, theirs = routines.machine_code([routines.method_routine(load(find(name))) for name in ("str2", str(copy))])
    assert ours == theirs
