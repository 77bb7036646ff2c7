"""The notes under a table stay short, however many columns it has and whatever befell them."""

from itertools import product
from random import Random

import pytest

from csprun.report.against.build import build_against
from csprun.report.build import build_report
from csprun.report.contents import Presentation
from csprun.report.table import Cell, ReportTable
from csprun.report.tables.index import TABLE_KEYS
from csprun.report.terms import EXPLANATIONS
from tests.report.examples import run, stored
from tests.report.speedups.examples import sampled

PAPERS = ["mddc", "adaptive-mddc", "str3", "adaptive-str"]
COLUMNS = {name: {"algorithm": name} for name in PAPERS}
COLUMNS |= {f"mine.py:step={k}": {"algorithm": "mine.py", "parameters": {"step": k}} for k in range(13)}
COLUMNS |= {"mddc+lex": {"algorithm": "mddc", "search": "lex"}, "coded": {"encoding": "factor", "tree": "1"}}
COLUMNS |= {"weak": {"consistency": "weaker", "tree": "2", "timeout": 60.0, "node_limit": 5000}}
SHARES = {"tables": 0.1, "rewritten": 0.25, "other": 0.65}
TROUBLES = [
    *({"status": status, "log": "log.txt"} for status in ("TIMEOUT", "MEMOUT", "UNKNOWN", "CRASH", "UNSUPPORTED")),
    {"nodes": 5},
    {"flag": "it exited with 3"},
    {"search_seconds": 0.0001},
    {"fallbacks": 3},
    {"status": "TIMEOUT", "objective": 3, "sense": "minimize"},
]


def of_bench():
    draw, runs = Random(0), []
    for k, alg, seed, repeat in product(range(12), COLUMNS, (0, 1), (1, 2)):
        keys = {"seed": seed, "repeat": repeat, "fallbacks": 0, "startup_seconds": 1.0, "proportion": 5.0}
        keys |= {"counters": {"calls": 4, "live_tuples": 9}} | COLUMNS[alg]
        keys |= {0: {"status": "ERROR"}, 1: {"search_seconds": 0.0002}}.get(k, {})
        keys |= draw.choice(TROUBLES) if k > 6 and draw.random() < 0.3 else {}
        runs.append(run(f"i{k}", alg, series=f"s{k % 6}", **keys))
    return runs


def of_compare():
    draw, runs = Random(0), []
    sample = sampled("a", 9)[0].sample
    kinds = [{}, {"turns": [[0.0001] * 3]}, {"status": "PARTIAL"}, {"status": "PARTIAL", "sample": sample}]
    kinds += [{"status": "PARTIAL", "sample": sample | {"draws": 5}}, {"shares": SHARES, "fallbacks": 2}]
    for k, seed, alg in product(range(18), (0, 1), COLUMNS):
        keys = {"compared": ",".join(COLUMNS), "budget": 5.0, "seed": seed, "finished": str(seed), "fallbacks": 0}
        keys |= {"turns": [[0.1] * 12], "build_seconds": 0.1, "proportion": 5.0} | COLUMNS[alg] | kinds[k % 6]
        keys |= draw.choice(TROUBLES) if k > 11 and draw.random() < 0.3 else {}
        runs.append(run(f"i{k}", alg, series=f"s{k % 7}", **keys))
    return runs


def words(table):
    return len(" ".join(table.sentences("marked in bold")).split())


@pytest.mark.slow
def test_no_table_has_more_than_120_words_of_notes(tmp_path):
    folders = [stored(tmp_path / "bench", of_bench()), stored(tmp_path / "compare", of_compare())]
    tables = build_against(folders[:1], stored(tmp_path / "old", of_bench()[::2])).tables
    for results in folders:
        tables += build_report([results]).tables + build_report([results], baseline="str3").tables
        for metric in ("time", "speedup"):
            tables += build_report([results], only=["matrix"], shown=Presentation(metric)).tables
    assert {table.key for table in tables} >= set(TABLE_KEYS)
    assert {table.key: words(table) for table in tables if table.headers and words(table) > 120} == {}


@pytest.mark.parametrize(("terms", "is_cut"), [(["T/O", "M/O"], False), (list(EXPLANATIONS), True)])
def test_terms_that_do_not_fit_are_left_to_the_manual(terms, is_cut):
    table = ReportTable("key", "Title", ["header"], [[Cell("text", terms=tuple(terms))]], ["A note."])
    assert words(table) <= 120
    assert table.sentences(None)[0] == "A note."
    assert (table.sentences(None)[-1] == "The manual explains the other remarks.") == is_cut
