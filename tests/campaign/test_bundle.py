"""A bundle is unpacked elsewhere, and run with nothing of the original left."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import csprun as api
from csprun.campaign.bundle import write_bundle
from csprun.campaign.launch import columns_for
from csprun.campaign.rerun import _lists
from csprun.errors import UsageError
from csprun.records.options import Limits
from csprun.records.record import Figures
from csprun.run.job import InstanceFile, Job
from tests.helpers import ROOT, TINY, csprun, pigeons, records_in, write
from tests.test_docs import examples

SEARCH = "from csprun.searches.lex import Lex\nclass Mine(Lex):\n    pass\n"
ENCODING = "def encode(instance):\n    return instance\n"


def shell(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["sh", "-c", script], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


def unpacked(home, results):
    done = csprun("bundle", results, "--out", home.parent / "b.zip", cwd=home)
    assert done.returncode == 0, done.stderr
    shutil.rmtree(home)
    shutil.unpack_archive(home.parent / "b.zip", home.parent / "a referee's folder")
    return home.parent / "a referee's folder", done.stderr


@pytest.mark.slow
def test_the_tutorial_runs_again_and_a_bug_in_its_propagator_fails(tmp_path):
    (home := tmp_path / "home").mkdir()
    for mark, _, text in examples(ROOT / "docs" / "tutorial.md"):
        if mark == "file: better.py":
            write(home / "better.py", text)
        for line in text.splitlines():
            if line.startswith(("csprun generate", "csprun new")) or line.endswith("--out timed"):
                assert shell(line.replace("--count 4", "--count 1"), home).returncode == 0
    there, _ = unpacked(home, "timed")
    done = shell("sh rerun.sh", there)
    assert done.returncode == 0 and "Passed. Runs: 6;" in done.stdout, done.stdout + done.stderr
    write(there / "better.py", (there / "better.py").read_text().replace("[: self.count]", "[1 : self.count]"))
    done = shell("sh rerun.sh", there)
    assert done.returncode == 1 and "with 'better'" in done.stdout and "FAILED" in done.stdout


@pytest.mark.slow
def test_several_commands_with_seeds_odd_names_archives_and_objects(tmp_path):
    home, odd = tmp_path / "home", 'it\'s $(touch hit) "a"\nb'
    write(home / odd / f"{odd}.xml", pigeons(4))
    write(home / "other" / odd / f"{odd}.xml", pigeons(5))
    with zipfile.ZipFile(home / "packed.zip", "w") as zipped:
        zipped.writestr("inner/a.xml", TINY)
    search, encoding = write(home / "s, 1" / "check.py", SEARCH), write(home / "e" / "check.py", ENCODING)
    for command in (
        ["bench", odd, "other", "--alg", f"{odd}=adaptive-ct", "--seeds", 2],
        ["bench", "packed.zip", "--alg", "ct", "--search", search, "--encoding", encoding, "--nodes", 9],
        ["bench", "packed.zip", "--alg", "ct", "--solver", "mine=sh -c 'echo s UNKNOWN'"],
        ["compare", odd, "--alg", "ct", "--search", "dom,c=chs:seed=1/2", "--budget", 0.05],
    ):
        assert csprun(*command, "--out", "out", cwd=home).returncode == 0
    api.bench(api.from_arrays([2, 2], [((0, 1), [[1, 0]])], name="../x"), "adaptive-ct", out=home / "out")
    there, notes = unpacked(home, "out")
    assert "1 run left out: the command and the program of the solver mine" in notes
    done = shell("sh rerun.sh", there)
    assert done.returncode == 0 and "Runs: 10; finished both times: 10;" in done.stdout, done.stdout + done.stderr
    old, new = (
        [(run["alg"], run["seed"]) for run in records_in(there / part) if not run["outside"]]
        for part in ("results", "rerun")
    )
    assert sorted(old) == sorted(new) and not list(tmp_path.rglob("hit"))
    stored = there / "results" / "runs.jsonl"
    write(stored, stored.read_text().replace('"nodes": 5,', '"nodes": 6,', 1))
    done = shell("python3 check.py", there)
    assert done.returncode == 1 and "nodes was 6, now 5" in done.stdout


@pytest.mark.parametrize(
    ("algs", "search", "encoding"),
    [
        (["a=ct", "b=ct"], "lex", "none"),
        (["ct", "s+t=str2"], "dom,chs:seed=1/2,c=frba:seed=1/2", "none,h=hidden:most_cells=8/9"),
    ],
)
def test_the_columns_get_their_names_back(algs, search, encoding):
    columns, file = columns_for(algs, (), search, encoding=encoding), InstanceFile.at(Path("a.xml"))
    lists = _lists([Job(file, column, Limits()).result(Figures()).record for column in columns])
    again = columns_for(lists["alg"], (), ",".join(lists["search"]), encoding=",".join(lists["encoding"]))
    assert [(each.name, each.source) for each in again] == [(each.name, each.source) for each in columns]


@pytest.fixture
def older(tmp_path):
    """A folder of format 2, with its instances beside it."""
    shutil.copytree(ROOT / "tests" / "stored" / "format-2", tmp_path / "out")
    (tmp_path / "out" / "meta.json").unlink()
    run = next(run for run in api.load_results(tmp_path / "out") if run.alg == "mddc")
    files = [InstanceFile.at(write(tmp_path / "set" / f"{name}.xml", TINY)) for name in "abc"]
    runs = [replace(run, instance=file.name, path=f"../set/{file.name}.xml", sha256=file.sha256) for file in files]
    runs.append(replace(runs[0], alg="lost.py", algorithm="lost.py"))
    write(tmp_path / "out" / "runs.jsonl", "damaged\n\n" + "".join(run.to_json() + "\n" for run in runs))
    return tmp_path / "out"


def test_what_an_older_folder_lacks_is_left_out_and_named(older, tmp_path):
    note = "1 run left out: the folder has no copy of lost.py as it was measured"
    assert write_bundle(older, tmp_path / "b.zip") == (
        3,
        [note, "1 damaged line of runs.jsonl left out, first at line 1"],
    )
    with zipfile.ZipFile(tmp_path / "b.zip") as zipped:
        script, runs = zipped.read("rerun.sh").decode(), json.loads(zipped.read("bundle.json"))["runs"]
    assert (
        note in script and "run bench instances/set --search=dom-ddeg --timeout=1 --memory=4096M --alg=mddc " in script
    )
    assert list(runs) == ["3", "4", "5"]


def test_missing_and_changed_instances_are_named_and_nothing_is_written(older, tmp_path):
    (tmp_path / "set" / "a.xml").unlink()
    write(tmp_path / "set" / "c.xml", pigeons(3))
    with pytest.raises(UsageError, match=r"set/c\.xml has changed; .*set/a\.xml is missing"):
        write_bundle(older, write(tmp_path / "new" / "b.zip", "old"))
    assert [path.read_text() for path in (tmp_path / "new").iterdir()] == ["old"]


def test_a_name_that_is_not_utf8_is_kept_for_a_column_and_refused_for_a_file(older, tmp_path):
    run = api.load_results(older)[0]
    runs = [replace(run, alg="a\udcff", algorithm="mddc"), replace(run, alg="b", algorithm="b\udcff.py")]
    write(older / "runs.jsonl", "".join(run.to_json() + "\n" for run in runs))
    count, [note] = write_bundle(older, tmp_path / "b.zip")
    assert count == 1 and r"the name b\udcff.py is not UTF-8" in note
    with zipfile.ZipFile(tmp_path / "b.zip") as zipped:
        assert b"--alg=a\xff=mddc" in zipped.read("rerun.sh")


def test_a_target_that_cannot_be_written_is_named(older, tmp_path):
    with pytest.raises(UsageError, match=r"cannot write .*a\.xml/b\.zip: "):
        write_bundle(older, tmp_path / "set" / "a.xml" / "b.zip")


def test_the_script_fails_plainly_if_its_options_make_no_run(older, tmp_path):
    write_bundle(older, tmp_path / "b.zip")
    shutil.unpack_archive(tmp_path / "b.zip", tmp_path / "there")
    done = shell("sh rerun.sh --help", tmp_path / "there")
    assert (done.returncode, done.stderr) == (2, "") and done.stdout.endswith("No run was made.\n")


@pytest.mark.parametrize(
    "damage",
    [
        {"columns": {"mddc": {"timeout": "n/a"}}},
        {"files": {"a.xml": {"instance": 1, "series": "s", "sha256": None}}},
        {"stale": [{"records": 1, "files": [], "columns": {"mddc": {"search": []}}}]},
        {"campaigns": [{"machine": None}]},
        {"campaigns": [{"machine": {"packages": []}}]},
    ],
)
def test_a_value_of_the_wrong_type_in_the_meta_file_is_damage(older, tmp_path, damage):
    write(older / "meta.json", json.dumps({"format": 4} | damage))
    with pytest.raises(UsageError, match=r"meta\.json is damaged"):
        write_bundle(older, tmp_path / "b.zip")


@pytest.mark.slow
def test_files_that_a_folder_would_skip_are_run_again_by_name(tmp_path):
    home = tmp_path / "home"
    for name, text in (("s/a.xml", TINY), ("s/a.xml.bak", pigeons(3)), ("t/notes.txt", "no instance")):
        csprun("bench", write(home / name, text), "--alg", "ct", "--out", "out", cwd=home)
    done = shell("sh rerun.sh", unpacked(home, "out")[0])
    assert done.returncode == 0 and "Passed. Runs: 3;" in done.stdout, done.stdout + done.stderr
