import importlib

import pytest

from csprun import load_results
from csprun.errors import UsageError
from csprun.report.build import build_report, comparison_as_data
from tests.report.examples import run, stored, table_for, texts
from tests.report.speedups.examples import data_of, in_turns, sampled, start

SHARES = {"shares": [{"tables": 0.1, "rewritten": 0.25, "other": 0.65}, None]}
RUNS = [
    *in_turns("a", 2, 1, fallbacks=3, each=SHARES),
    *start("b", 8, 1),
    *in_turns("c", 0.001, 0.002),
    *in_turns("d", 1, 1, status="MEMOUT", last="PARTIAL"),
    *sampled("e", 200, 100),
    *sampled("f", 900, 100, draws=99),
]


def test_each_instance_says_what_its_ratio_is_worth_and_the_verdict_what_it_covers(tmp_path):
    instances, series, verdict = build_report(
        [stored(tmp_path, RUNS)], only=["turns", "turns-series", "verdict"]
    ).tables
    assert [(row[3], row[5], row[6] != "-", row[8]) for row in texts(instances)] == [
        ("a", "2.000", True, "other constraints"),
        ("b", "8.000", True, "partial: over the first 1,234 nodes"),
        ("c", "0.500", True, "too short"),
        ("d", "-", False, "str3 M/O"),
        ("e", "2.000", True, "sampled"),
        ("f", "9.000", False, "undersampled"),
    ]
    assert [texts(series)[0][k] for k in (3, 5, 8)] == ["2", "2.000", "faster"]
    [text] = verdict.short_form[0].notes
    assert text.startswith("<mine>.py is faster than str3: 2.000 times as fast (95% interval 1.")
    for sentence in (
        " in search time, on 2 of 6 instances (1 sampled). ",
        "leaves out 1 with only the first nodes timed, 1 too short to time, 1 on which a run failed and 1 with too",
        "The samples are of the search for all solutions, and not for one.",
        "The time includes other constraints in 1 instance, where the file's tables take about 10% of it.",
        "For a large enough sample, try --budget 20.",
    ):
        assert sentence in text


def test_a_whole_walk_of_tables_needs_no_further_table(tmp_path):
    results = stored(tmp_path, in_turns("a", 2, 1) + in_turns("b", 2, 1))
    tables = build_report([results]).tables
    assert [table.key for table in tables] == ["turns", "turns-series", "verdict", "method", "setup"]
    with pytest.raises(UsageError, match="needs a tree that compare sampled"):
        build_report([results], only=["estimates"])


def test_the_table_of_estimates_has_each_column_once(tmp_path):
    table = table_for(tmp_path, sampled("a", 1234.5, 0.5, 3e15), "estimates")
    assert [(row[2], row[4], row[7]) for row in texts(table)] == [
        ("str3", "50,000", "1,230"),
        ("<mine>.py", "50,000", "0.500"),
        ("ct", "50,000", "3.00e+15"),
    ]
    assert [remark.text for remark in table.remarks] == ["all solutions"] * 3


def test_shares_are_those_of_the_baseline_alone(tmp_path):
    assert texts(table_for(tmp_path, RUNS, "shares")) == [["str3", "s", "a", "10", "25", "65"]]
    assert [row["shares"] for row in data_of(tmp_path, RUNS)["instances"]][:2] == SHARES["shares"]
    with pytest.raises(UsageError, match="profiled for this baseline"):
        table_for(tmp_path, RUNS, "shares", baseline="<mine>.py")


@pytest.mark.parametrize(
    "runs",
    [
        in_turns("a", 0.002, 0.001),
        in_turns("a", 2, 1) + in_turns("b", 2, 1, last="WRONG"),
        [*in_turns("a", 2, 1), *in_turns("b", 2, 1, status="UNSAT"), run("b", "ct", sha256="b")],
        in_turns("a", 2, 1, last="CRASH"),
        in_turns("a", 2, 1) + in_turns("b", 2, 1, last="TIMEOUT"),
    ],
    ids=["too short", "wrong", "refuted", "crashed", "ahead but fails"],
)
def test_what_gets_no_verdict(tmp_path, runs):
    assert comparison_as_data(stored(tmp_path, runs))["overall"][0]["verdict"] == "undecided"


def test_only_runs_that_took_turns_with_each_other_are_compared_with_each_other(tmp_path):
    torn = [*in_turns("a", 2, 1), *in_turns("a", 3, 1, finished="2"), *in_turns("a", 50, 1, finished="3")[:1]]
    assert comparison_as_data(stored(tmp_path, torn))["instances"][0]["speedup"] == 3
    assert len(load_results(tmp_path)) == 2


def test_any_of_those_compared_can_be_the_baseline(tmp_path):
    report = build_report(
        [stored(tmp_path, in_turns("a", 6, 1, 2))], only=["verdict"], algs=["<mine>.py"], baseline="CT"
    )
    assert [row[:4] for row in texts(report.tables[0])] == [["<mine>.py", "ct", "1", "2.000"]]


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "csv", "html"])
def test_every_format_draws_comparisons_beside_other_runs(tmp_path, form):
    report = build_report([stored(tmp_path, [*RUNS, run("e", "str3", 7.125)])])
    text = importlib.import_module(f"csprun.report.formats.{form}").render(report)
    assert "7.125" in text
    assert ("PARTIAL" if form == "csv" else "50,000") in text
    assert "nodes_freedom" not in text
    assert (report.problems, len(report.warnings)) == ([], 1)  # of the MEMOUT
    assert form != "html" or ("plot-forest" in text and "<mine>" not in text)


def test_a_table_of_the_other_kind_is_refused(tmp_path):
    with pytest.raises(UsageError, match="needs the runs of csprun bench"):
        build_report([stored(tmp_path, RUNS)], only=["summary"])
    with pytest.raises(UsageError, match="needs the runs of csprun compare"):
        build_report([stored(tmp_path, [run("a", "ct")])], only=["verdict"])


def test_a_large_win_is_not_too_short_if_the_slower_side_took_long_enough(tmp_path):
    data = comparison_as_data(stored(tmp_path, in_turns("a", 1, 0.001)))
    assert data["instances"][0]["remarks"] == []
    assert data["overall"][0]["verdict"] == "faster"


@pytest.mark.parametrize(
    ("fallbacks", "remark"), [([3, 3], "other constraints"), ([0, 3], "different propagators"), ([0, 0], "")]
)
def test_fallbacks_get_a_remark_even_without_a_profile(tmp_path, fallbacks, remark):
    runs = in_turns("a", 2, 1, each={"fallbacks": fallbacks}) + in_turns("b", 0.001, 0.002)
    assert [row[-1] for row in texts(table_for(tmp_path, runs, "turns"))] == [remark, "too short"]
