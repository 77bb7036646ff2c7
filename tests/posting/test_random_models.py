"""Solution counts against brute force, whichever propagator a constraint ends up with."""

import itertools
import os
from random import Random

import pytest

from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.model.checker import fault_in
from csprun.posting import post_expressions, table_rule
from csprun.posting.constraints import element, intension
from csprun.posting.rewriting import packing
from csprun.records.catalogue import GAC_ALGORITHMS, SEARCHES
from csprun.xcsp.reader import read
from tests.helpers import figures, write
from tests.posting.core_models import KINDS, CoreModel
from tests.posting.models import Model

SEEDS = int(os.environ.get("CSPRUN_TEST_SEEDS", "60"))


@pytest.fixture(params=["tabulated", "large", "undeterminised"])
def regime(request, monkeypatch):
    """Small models stand in for large ones when nothing may be written out."""
    if request.param != "tabulated":
        for name in ("MOST_CELLS", "FEW_CELLS", "MODEST_GROWTH", "MOST_COMBINATIONS", "MOST_GLOBAL_COMBINATIONS"):
            monkeypatch.setattr(table_rule, name, 0)
        monkeypatch.setattr(packing, "_FEW_TASK_TIMES", 0)
    if request.param == "undeterminised":
        monkeypatch.setattr(table_rule, "MOST_SUBSET_STEPS", 0)
    return request.param


@pytest.mark.parametrize("both", [True, False], ids=["both-formats", "xcsp3"])
def test_counts(tmp_path, regime, both):
    names = list(GAC_ALGORITHMS)
    for seed in range(SEEDS):
        model = Model(Random(f"{regime} {seed}"), both)
        instance = read(write(tmp_path / "3.xml", model.xcsp3()))
        runs = [figures(instance, names[(seed + k) % len(names)]) for k in range(3)]
        assert len({run["nodes"] for run in runs}) == 1, model.xcsp3()
        runs += [figures(instance, name, "dom-wdeg") for name in ("adaptive-ct", names[seed % len(names)])]
        assert runs[-1]["nodes"] == runs[-2]["nodes"], model.xcsp3()
        if both:
            runs.append(figures(write(tmp_path / "2.xml", model.xcsp2())))
        assert {run["solutions"] for run in runs} == {model.solutions()}, model.xcsp3()
        assert {run["status"] for run in runs} <= {"SAT", "UNSAT"}, model.xcsp3()


@pytest.mark.parametrize("regime", ["undeterminised"], indirect=True)
@pytest.mark.slow
def test_counts_uncompiled_with_every_domain_taken_for_wide(tmp_path, regime, monkeypatch):
    monkeypatch.setattr(element, "_WIDE", 2)
    monkeypatch.setattr(intension, "_SMALL", 1)
    for seed in range(SEEDS):
        model = Model(Random(seed), both=False)
        found = figures(write(tmp_path / "3.xml", model.xcsp3()), compiled=False)
        assert found["solutions"] == model.solutions(), model.xcsp3()


@pytest.mark.parametrize("regime", ["tabulated", "large"], indirect=True)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_rewritten_kinds(tmp_path, regime, kind):
    names, counts = list(GAC_ALGORITHMS), set()
    for seed in range(SEEDS // 3):
        model = CoreModel(Random(f"{regime} {kind} {seed}"), [kind])
        instance, expected = read(write(tmp_path / "3.xml", model.xcsp3())), model.solutions()
        search = "dom-wdeg" if seed % 2 else "dom-ddeg"
        runs = [figures(instance, name, search) for name in ("adaptive-ct", names[seed % len(names)])]
        assert {(run["solutions"], run["nodes"]) for run in runs} == {(expected, runs[0]["nodes"])}, model.xcsp3()
        for values in itertools.islice(itertools.product(*model.domains), seed % 7, None, 7):
            is_solution = all(test(values) for test in model.tests)
            assert (fault_in(instance, dict(zip(model.names, values, strict=True))) is None) == is_solution, (
                model.xcsp3()
            )
        counts.add(expected)
    assert len(counts) > 2


@pytest.mark.parametrize("regime", ["tabulated", "large"], indirect=True)
@pytest.mark.slow
def test_objectives(tmp_path, regime):
    names, searches = list(GAC_ALGORITHMS), list(SEARCHES)
    for seed in range(2 * SEEDS):
        draw = Random(f"{regime} {seed}")
        model = CoreModel(draw, draw.sample([*KINDS, *["table"] * 9], draw.randint(0, 2)), has_objective=True)
        instance, best = read(write(tmp_path / "3.xml", model.xcsp3())), model.optimum()
        runs = [
            figures(instance, name, searches[seed % len(searches)], count=False)
            for name in ("adaptive-ct", names[seed % 15])
        ]
        expected = ("UNSAT" if best is None else "OPTIMUM", best, runs[0]["nodes"])
        assert {(run["status"], run["objective"], run["nodes"]) for run in runs} == {expected}, model.xcsp3()


@pytest.mark.slow
def test_terms_that_are_too_wide_for_a_variable(tmp_path, monkeypatch):
    """Costs are then written in digits, and rewriting keeps the expressions."""
    monkeypatch.setattr(post_expressions, "_DIGIT_BITS", 1)
    solved = 0
    for seed in range(4 * SEEDS):
        has_objective = seed % 3 == 0
        model = CoreModel(Random(f"wide {seed}"), [KINDS[seed // 3 % len(KINDS)]], has_objective)
        instance = read(write(tmp_path / "3.xml", model.xcsp3()))
        with monkeypatch.context() as patch:
            patch.setattr(limits, "DOMAIN_SIZE", 2)
            try:
                found = figures(instance, "adaptive-ct", count=not has_objective)
            except UnsupportedError as error:
                assert "with over 2 values" in str(error), model.xcsp3()
                continue
        expected = model.optimum() if has_objective else model.solutions()
        assert found["objective" if has_objective else "solutions"] == expected, model.xcsp3()
        solved += 1
    assert solved > 3 * SEEDS
