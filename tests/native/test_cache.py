"""The cache of machine code, and how it is filled. A stand-in for the compiler keeps these tests quick."""

import importlib
import os
import pkgutil
import platform
from importlib.metadata import version

import pytest
from click.testing import CliRunner

import csprun
from csprun.cli import compile as command
from csprun.cli import main
from csprun.engine.propagator import Propagator
from csprun.errors import CompileError, UsageError
from csprun.native import cache, loader, routines
from csprun.records.catalogue import find
from csprun.run.ahead import routines_for
from csprun.solver.plugins import find_any
from tests.helpers import write


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("CSPRUN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_this_process", {})
    monkeypatch.setattr(routines, "announced", [])
    monkeypatch.setattr(routines, "_compile", lambda routine: routine.name.encode())
    monkeypatch.setattr(command, "stop_on_signals", lambda: None)
    return tmp_path / "cache"


def names_for(*words):
    return {routine.name for routine in routines_for([plugin for word in words for plugin in find_any(str(word))])}


@pytest.mark.parametrize(("umask", "mode"), [(0o022, 0o644), (0o007, 0o660)])
def test_files_follow_the_umask(folder, umask, mode):
    before = os.umask(umask)
    try:
        cache.write("a.bin", b"code")
    finally:
        os.umask(before)
    assert [file.stat().st_mode & 0o777 for file in folder.iterdir()] == [mode]


def test_numbas_version_is_in_the_key():
    assert version("numba") in loader.machine().split()


def test_one_note_and_then_progress(folder):
    wanted, notes, steps = routines_for([find("ct")])[:3], [], []
    with routines.using(routines.Compiler(notes.append, steps.append)), routines.compiling_for("ct"):
        assert routines.machine_code(wanted[:2]) == [routine.name.encode() for routine in wanted[:2]]
        with routines.compiling_for("more"):
            routines.machine_code(wanted)
    assert notes == ["compiling ct (once; it is kept for later runs)"]
    assert [step.removeprefix("compiling ") for step in steps] == [
        *("ct: 0 of 2", "ct: 1 of 2", "ct: 2 of 2", ""),
        *("more: 0 of 1", "more: 1 of 1", ""),
    ]


@pytest.mark.parametrize(
    ("stand_in", "error", "words"),
    [(lambda _: "no good", CompileError, "no good"), (lambda _: os._exit(1), UsageError, "the compiler died")],
)
def test_a_compiler_that_fails_or_dies_is_reported(folder, monkeypatch, stand_in, error, words):
    monkeypatch.setattr(routines, "_compile", stand_in)
    with pytest.raises(error, match=words):
        routines.machine_code(routines_for([find("ct")]))


def test_a_cache_that_cannot_be_written_is_not_said_to_keep_anything(folder):
    folder.touch()
    done = CliRunner().invoke(main, ["compile", "ct"])
    assert (done.exit_code, "cannot write to the cache" in done.stderr) == (2, True)
    notes = []
    with routines.using(routines.Compiler(notes.append)):
        routines.machine_code(routines_for([find("ct")])[:1])
    assert "it cannot be kept" in notes[0]


def test_the_command_compiles_only_what_is_missing(folder):
    plain, both = len(routines_for([])), len(routines_for([], with_counters=True))
    first, second = (CliRunner().invoke(main, ["compile", *more]) for more in ([], ["--counters"]))
    assert first.stderr == "csprun: compiling all that is built in (once; it is kept for later runs)\n"
    assert first.stdout == f"{plain} routines compiled, 0 already in {folder}\n"
    assert second.stdout == f"{both - plain} routines compiled, {plain} already in {folder}\n"
    assert plain < both == len(list(folder.iterdir()))


def test_no_kernel_or_propagator_in_the_package_is_left_out():
    found = {"Search", "Sampler", "DomDdeg", "ConflictHistory"}
    for module in pkgutil.walk_packages(csprun.__path__, "csprun."):
        if module.name.split(".")[1] in ("engine", "algorithms", "searches", "encodings", "posting", "xcsp", "model"):
            for value in vars(importlib.import_module(module.name)).values():
                is_class = isinstance(value, type) and issubclass(value, Propagator)
                is_entry = value.propagate is not Propagator.propagate if is_class else hasattr(value, "kernel")
                if is_entry and getattr(value, "__module__", None) == module.name:
                    found.add(value.__qualname__)
    assert found - names_for() - {"ShuffledWordCodes", "PackedLanes", "PackedTriples"} == {
        "Blocks",
        "NarrowBlocks",
        "SimpleTabularReduction",
    }


def test_a_name_brings_what_its_runs_share_and_the_defaults_that_it_leaves_open():
    assert {"Str3", "DomDdeg", "Search", "scan_tuples", "Linear", "CompactTable"} <= names_for("str3")
    assert {"Lex", "NarrowBinary"} <= names_for("lex")
    assert not {"DomDdeg", "NarrowBinary", "Gac4r"} & names_for("str3", "lex", "hidden")


def test_a_file_brings_the_classes_that_it_may_post(tmp_path):
    text = "from csprun.propagator import Propagator, TablePropagator\n"
    text += "class Base(Propagator):\n    def propagate(self): return self.step()\n"
    text += "class Part(Base):\n    def step(self): return True\n"
    text += "class Mine(TablePropagator):\n    @classmethod\n    def post(cls, scope, table): return Part(scope)\n"
    assert names_for(write(tmp_path / "mine.py", text)) & {"Base", "Part", "Mine"} == {"Part"}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names x86 CPUs")
@pytest.mark.parametrize(("cpu", "shuffles"), [("x86-64-v2", False), ("x86-64-v3", True)])
def test_a_class_that_the_target_cannot_run_is_left_out(folder, monkeypatch, cpu, shuffles):
    monkeypatch.setenv("CSPRUN_CPU", cpu)
    assert ("ShuffledWordCodes" in names_for()) == ("PackedLanes" in names_for()) == shuffles
