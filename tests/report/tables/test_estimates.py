"""Tables 1 to 3 from comparisons, and what the scout changes in a report."""

from dataclasses import replace

import pytest

from tests.report.examples import notes, report_of, run, stored, table_for, texts
from tests.report.speedups.examples import data_of, in_turns, sampled

MDD, STR = ("mddc", "adaptive-mddc"), ("str3", "adaptive-str")


def named(runs, names=STR):
    return [replace(each, alg=name, compared=",".join(names)) for each, name in zip(runs, names, strict=True)]


def scouted(instance, *seconds, answer="SAT", **more):
    scout = {"key": "k", "answer": answer, "nodes": 43_210, "seconds": 1.0, "allowed": 5.0, "solution": None}
    return named(sampled(instance, *seconds, scout=scout, proportion=80.0, **more))


def whole(instance, *seconds, names=STR, **more):
    return named(in_turns(instance, *seconds, each={"search_seconds": seconds}, proportion=70.0, **more), names)


def test_a_mean_is_marked_if_it_has_an_estimate(tmp_path):
    runs = [*whole("a", 3.0, 2.0), *whole("b", 3.0, 2.0, series="t"), *scouted("c", 244.0, 122.0, series="t")]
    table = table_for(tmp_path, runs, "1")
    assert texts(table) == [["s", "1", "3.000", "*2.000", "1.50"], ["t", "2", "≈120", "*≈62", "≈1.99"]]
    assert (table.rows[1][2].number, table.rows[1][2].marks) == (123.5, ("estimate",))
    assert "≈ marks an estimate" in notes(table)
    assert texts(table_for(tmp_path, runs, "3"))[1:] == [
        ["b", "1,234", "70.0", "3.000", "*2.000", "1.50"],
        ["c", "43,210", "≈80.0", "≈240", "*≈120", "≈2.00"],
    ]


def test_an_estimate_beyond_the_limit_is_a_timeout(tmp_path):
    runs = [*scouted("a", 2000.0, 899.0, parse_seconds=2.0), *scouted("b", 901.0, 899.0), *whole("c", 3.0, 2.0)]
    table = table_for(tmp_path, runs, "1")
    assert texts(table) == [["s", "3", "≈2 T/O", "*≈1 T/O", "-"]]
    assert "limit of 900 s" in notes(table)
    assert texts(table_for(tmp_path, runs, "3"))[1] == ["b", "43,210", "≈80.0", "≈T/O", "*≈900", "-"]


@pytest.mark.parametrize("key", ["1", "3", "matrix", "turns", "turns-series", "estimates", "verdict", "method"])
@pytest.mark.parametrize("answer", ["SAT", None])
def test_only_without_the_scouts_answer_are_figures_of_all_solutions(tmp_path, key, answer):
    table = table_for(tmp_path, scouted("a", 4000.0, 20.0, answer=answer), key)
    assert ("all solutions" in notes(table).lower()) == (answer is None)


def test_the_search_for_all_solutions_says_nothing_of_a_timeout(tmp_path):
    [row] = texts(table_for(tmp_path, scouted("a", 4000.0, 20.0, answer=None), "3"))
    assert row[1:5] == ["-", "≈80.0", "≈4,000 (all solutions)", "*≈20 (all solutions)"]


def test_a_small_sample_is_marked(tmp_path):
    assert texts(table_for(tmp_path, scouted("a", 40.0, 20.0, draws=5), "1"))[0][2] == "≈40 (undersampled)"


def test_two_comparisons_make_one_table_unless_bench_has_run(tmp_path):
    runs = [*whole("a", 3.0, 2.0), *whole("a", 8.0, 4.0, names=MDD)]
    assert texts(table_for(tmp_path, runs, "1")) == [["s", "1", "8.000", "*4.000", "2.00", "3.000", "*2.000", "1.50"]]
    assert {"1", "2", "3"} <= {table.key for table in report_of(tmp_path, runs).tables}
    assert table_for(tmp_path, [*runs, run("a", "ct")], "1").headers == ["series", "#", "ct"]


def test_the_data_have_the_scouts_answer_and_nodes(tmp_path):
    [row] = data_of(tmp_path, scouted("a", 40.0, 20.0))["instances"]
    assert (row["answer"], row["complete"], row["estimated_seconds"]) == ("SAT", False, 20)
    assert row["exact_nodes"] == row["estimated_nodes"] == row["estimated_nodes_high"] == 43_210


def test_repeats_of_two_different_searches_have_no_mean(tmp_path):
    runs = [*scouted("a", 40.0, 20.0), *scouted("a", 400.0, 200.0, answer=None, repeat=2, finished="2")]
    assert data_of(tmp_path, runs)["instances"][0]["estimated_seconds"] is None


def test_the_scouts_solution_refutes_unsat(tmp_path):
    runs = [*scouted("a", 40.0, 20.0), run("a", "mine.py", status="UNSAT", sha256="a")]
    assert "refuted by a checked solution from the scout" in report_of(tmp_path, runs).problems[0]


def test_a_record_with_half_a_scout_is_damaged(tmp_path):
    assert stored(tmp_path, [run("a", "ct", scout={"answer": "SAT"})]).damaged_lines == [1]
