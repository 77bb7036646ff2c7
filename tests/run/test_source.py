"""The hash of a run's source covers what the run can execute, and nothing else."""

import sys
from contextlib import suppress

import pytest

from csprun.engine import trail
from csprun.engine.search import Search
from csprun.errors import InputError
from csprun.native import fingerprint
from csprun.native.routines import Routine
from csprun.records.catalogue import SEARCHES, find
from csprun.records.options import Options
from csprun.run.source import source_hash, tree_hash
from csprun.solver.plugins import load
from tests.helpers import CASES, figures, write

SLOW_WHEN_TRACED = {CASES / "form-sparse-array.xml", CASES / "table-domain-wider-than-64.xml"}


def covered(monkeypatch, alg, search="dom-ddeg"):
    """The modules an edit to which changes the hash."""
    options, source, found = Options(find(alg), SEARCHES[search]), fingerprint._source, set()
    before = source_hash(options)
    for name in [name for name in sys.modules if name.startswith("csprun.")]:
        monkeypatch.setattr(fingerprint, "_source", lambda m, p, name=name: source(m, p) + b"#" * (m.__name__ == name))
        if source_hash(options) != before:
            found.add(name.removeprefix("csprun."))
    monkeypatch.undo()
    return found


@pytest.mark.parametrize(("alg", "search"), [("adaptive-ct", "dom-wdeg"), ("str3-c", "dom-ddeg")])
@pytest.mark.slow
def test_all_that_a_run_executes_is_covered(monkeypatch, alg, search):
    figures(CASES / "table-symbolic.xml", alg, search, compiled=False)  # so that no import counts as executed
    executed, tracer = set(), sys.gettrace()
    sys.settrace(lambda frame, *_: executed.add(frame.f_globals.get("__name__", "")))
    try:
        for case in set(CASES.glob("*.xml")) - SLOW_WHEN_TRACED:
            with suppress(InputError):
                figures(case, alg, search, count=False, compiled=False)
    finally:
        sys.settrace(tracer)
    ours = {name.removeprefix("csprun.") for name in executed if name.startswith("csprun.")}
    measured = {name for name in ours if not name.startswith(("records", "errors", "solver.plugins", "native"))}
    assert {"engine.network", "model.checker"} <= measured <= covered(monkeypatch, alg, search)


def test_fallbacks_are_covered_and_what_cannot_run_is_not(monkeypatch):
    idle = {"xcsp.writer", "posting.survey", "model.arrays", "algorithms.str3", "algorithms.adaptive_ct.lists"}
    idle |= {"searches.dom_wdeg", "engine.structures.buckets", "records.catalogue", "run.peers.solvers"}
    for name in idle:
        __import__(f"csprun.{name}")
    found = covered(monkeypatch, "adaptive-str")
    assert {"algorithms.ct", "algorithms.mddc", "algorithms.adaptive_str", "engine.search"} <= found
    assert "model.limits" in found  # of which only constants are imported
    assert not idle & found


def test_the_compiler_is_covered(monkeypatch):
    before, source = source_hash(Options(find("ct"))), fingerprint._own_source()
    assert b"import numba" in source
    monkeypatch.setattr(fingerprint, "_own_source", lambda: source + b"#")
    assert source_hash(Options(find("ct"))) != before


@pytest.fixture
def uncached(monkeypatch):
    monkeypatch.setattr(fingerprint, "_source", fingerprint._source.__wrapped__)


@pytest.mark.usefixtures("uncached")
def test_a_constant_that_depends_on_the_platform_changes_only_the_key_of_compiled_code(monkeypatch):
    options = Options(find("ct"), SEARCHES["chs"])
    hashes, key = (source_hash(options), tree_hash(options)), Routine(Search).key
    monkeypatch.setattr(trail, "_NO_RESERVE", 0x40)
    assert (source_hash(options), tree_hash(options)) == hashes
    assert Routine(Search).key != key


@pytest.mark.usefixtures("uncached")
def test_a_users_constants_and_parameters_change_the_hash(tmp_path, monkeypatch):
    text = "from typing import ClassVar\nfrom csprun.algorithms.ct import CompactTable\nSIZE = 1\n"
    file = write(tmp_path / "mine.py", text + "class Mine(CompactTable):\n    gap: ClassVar[int] = 1\n")
    names = [file, f"{file}:gap=2", f"{file}:gap=3", "adaptive-ct", "adaptive-ct:binary_words=7"]
    hashes = {source_hash(Options(find(str(name)))) for name in names}
    monkeypatch.setattr(sys.modules[load(find(str(file))).__module__], "SIZE", 2)
    assert len(hashes | {source_hash(Options(find(str(file))))}) == 6
