"""The hash of a run's source covers what the run can execute, and nothing else."""

import sys
from contextlib import suppress

import pytest

from csprun.errors import InputError
from csprun.native import fingerprint
from csprun.records.catalogue import SEARCHES, find
from csprun.records.options import Options
from csprun.run.source import source_hash
from tests.helpers import CASES, figures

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
    measured = {name for name in ours if not name.startswith(("records", "errors", "run.plugins", "native"))}
    assert {"engine.network", "model.checker"} <= measured <= covered(monkeypatch, alg, search)


def test_fallbacks_are_covered_and_what_cannot_run_is_not(monkeypatch):
    idle = {"xcsp.writer", "posting.survey", "model.arrays", "algorithms.str2", "algorithms.adaptive_ct.lists"}
    idle |= {"searches.dom_wdeg", "engine.structures.buckets", "records.catalogue", "run.peers.solvers"}
    for name in idle:
        __import__(f"csprun.{name}")
    found = covered(monkeypatch, "adaptive-str")
    assert {"algorithms.ct", "algorithms.mddc", "algorithms.adaptive_str", "engine.search"} <= found
    assert not idle & found


def test_the_compiler_is_covered(monkeypatch):
    before, source = source_hash(Options(find("ct"))), fingerprint._own_source()
    assert b"import numba" in source
    monkeypatch.setattr(fingerprint, "_own_source", lambda: source + b"#")
    assert source_hash(Options(find("ct"))) != before
