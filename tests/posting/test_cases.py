"""The conformance cases of tests/cases, with every algorithm."""

import csv

import pytest

from csprun.errors import InputError
from csprun.records.catalogue import GAC_ALGORITHMS
from csprun.run.process.forked import figures_of
from csprun.xcsp.reader import read
from tests.helpers import CASES, figures

with (CASES / "expected.tsv").open(newline="") as stream:
    ROWS = {row["file"]: row for row in csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE)}
ANSWERED = [name for name, row in ROWS.items() if row["solutions"]]
OPTIMISED = [name for name in ROWS if name.startswith("objective-")]


@pytest.mark.parametrize("name", ANSWERED)
@pytest.mark.slow
def test_counts_and_equal_trees(name):
    instance, expected = read(CASES / name), (ROWS[name]["status"], int(ROWS[name]["solutions"]))
    runs = [figures(instance, alg) for alg in GAC_ALGORITHMS]
    if runs[0]["nodes"] < 2000:  # a longer search takes seconds uncompiled
        runs.append(figures(instance, "adaptive-ct", compiled=False))
    assert len({run["nodes"] for run in runs}) == 1
    runs.append(figures(instance, "adaptive-ct", "dom-wdeg"))
    assert {(run["status"], run["solutions"]) for run in runs} == {expected}


@pytest.mark.parametrize("name", OPTIMISED)
@pytest.mark.slow
def test_optima_and_equal_trees(name):
    instance, expected = read(CASES / name), (ROWS[name]["status"], ROWS[name]["objective"] or "None")
    for search in ("dom-ddeg", "dom-wdeg"):
        runs = [figures(instance, alg, search, count=False) for alg in GAC_ALGORITHMS]
        runs.append(figures(instance, "adaptive-ct", search, count=False, compiled=False))
        assert {(run["status"], str(run["objective"]), run["nodes"]) for run in runs} == {(*expected, runs[0]["nodes"])}


@pytest.mark.parametrize("name", sorted(set(ROWS) - {*ANSWERED, *OPTIMISED}))
def test_refusals(name):
    with pytest.raises(InputError) as caught:
        figures(CASES / name)
    assert figures_of(caught.value).status == ROWS[name]["status"]
    assert ROWS[name]["mentions"].lower() in caught.value.cause.lower()
    assert caught.value.line
    assert "SIBLING" not in str(caught.value)
