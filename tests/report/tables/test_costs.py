import pytest

from tests.report.examples import invoke, report_of, run, stored, table_for, texts
from tests.report.speedups.examples import start


def found(alg, status, objective, sense="minimize", instance="a", **more):
    return run(instance, alg, status=status, objective=objective, sense=sense, sha256=instance, **more)


@pytest.mark.parametrize(
    ("sense", "other", "is_refuted"),
    [
        ("minimize", -1, True),
        ("minimize", 0, False),
        ("minimize", 1, False),
        ("maximize", 1, True),
        ("maximize", -1, False),
    ],
)
def test_only_a_better_solution_refutes_an_optimum(tmp_path, sense, other, is_refuted):
    runs = [found("ct", "TIMEOUT", other, sense), found("str2", "OPTIMUM", 0, sense)]
    report = report_of(tmp_path, runs, algs=["str2"])
    problem = f"a: WRONG: the optimum 0 is refuted by a checked solution of cost {other} from ct (with str2)"
    assert report.problems == [problem] * is_refuted
    assert next(texts(table) for table in report.tables if table.key == "summary")[0][1] == str(1 - is_refuted)


def test_a_bound_refutes_an_unsat(tmp_path):
    report = report_of(tmp_path, [found("ct", "TIMEOUT", 0), found("str2", "UNSAT", None)])
    assert report.problems == ["a: WRONG: UNSAT is refuted by a checked solution from ct (with str2)"]


def test_the_table_tells_optima_from_bounds(tmp_path):
    runs = [found("ct", "OPTIMUM", 1200), found("str2", "TIMEOUT", 1300), found("str3", "OPTIMUM", 1250)]
    runs += [found(alg, "TIMEOUT", cost, "maximize", "b") for alg, cost in (("ct", None), ("str2", 7), ("str3", 9))]
    runs += [found("str3", "TIMEOUT", 5, "maximize", "b", repeat=2), run("plain", "ct")]
    assert texts(table_for(tmp_path, runs, "costs")) == [
        ["a", "minimize", "WRONG", "1,300 (T/O)", "*1,200"],
        ["b", "maximize", "5 (T/O)", "*7 (T/O)", "T/O"],
    ]


def test_csv_tells_optima_from_bounds_too(tmp_path):
    stored(tmp_path, [found("ct", "OPTIMUM", 6), found("mine", "UNKNOWN", 16, outside=True)])
    assert invoke("report", tmp_path, "--table", "costs", "--format", "csv").stdout.splitlines() == [
        "instance,goal,ct,mine,ct status,mine status",
        "a,minimize,6,16,OPTIMUM,UNKNOWN",
    ]


def test_a_comparison_has_costs_and_the_better_cost_wins(tmp_path):
    each = {"search": ["dom-ddeg", "chs"], "objective": [15094, 159]}
    runs = start("a", 1, 1, sense="minimize", each=each)
    assert texts(table_for(tmp_path, runs, "costs")) == [["a", "minimize", "15,094 (unfinished)", "*159 (unfinished)"]]
    assert texts(table_for(tmp_path, runs, "wins"))[0][2:5] == ["1", "0", "0"]


@pytest.mark.parametrize(
    ("costs", "sense", "shown"),
    [
        ((9, -4, 5), "minimize", "5 (T/O)"),
        ((9, 4, 5, 7), "minimize", "7 (T/O)"),
        ((9, 4, 5, 7), "maximize", "5 (T/O)"),
        ((None, 4, 5), "minimize", "5 (T/O)"),
        ((None, None, 5), "minimize", "T/O"),
    ],
)
def test_the_cost_of_several_seeds_is_their_median_or_the_worse_of_two(tmp_path, costs, sense, shown):
    runs = [found("ct", "TIMEOUT", cost, sense, seed=seed) for seed, cost in enumerate(costs)]
    table = table_for(tmp_path, runs, "costs")
    assert table.rows[0][2].text == shown
    assert f"It is the median over {len(costs)} seeds." in table.notes
