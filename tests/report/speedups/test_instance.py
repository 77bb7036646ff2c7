"""Who wins one instance."""

from itertools import combinations

import pytest

from tests.report.examples import pairs_for, run, searched


def result(folder, runs):
    [pair] = pairs_for(folder, runs)
    return pair.speedups[0].result


@pytest.mark.parametrize(("sense", "sign"), [("minimize", 1), ("maximize", -1)])
def test_finishing_comes_first_then_a_solution_then_its_cost_then_time(tmp_path, sense, sign):
    best_first = [("OPTIMUM", 5, 50), ("OPTIMUM", 5, 99), ("TIMEOUT", 5, 9), ("TIMEOUT", 8, 2), ("TIMEOUT", None, 1)]

    def side(search, status, cost, seconds):
        return run("a", search, seconds, status, search=search, objective=cost and sign * cost, sense=sense)

    for better, worse in combinations(best_first, 2):
        assert result(tmp_path, [side("dom", *worse), side("chs", *better)]) == "faster"
        assert result(tmp_path, [side("dom", *better), side("chs", *worse)]) == "slower"
    assert result(tmp_path, [side("dom", "TIMEOUT", 8, 1), side("chs", "TIMEOUT", 8, 9)]) == "undecided"


@pytest.mark.parametrize(
    ("baseline", "column", "expected"),
    [
        (1.02, 1, "undecided"),
        (1.5, 1, "faster"),
        (0.04, 0.001, "undecided"),
        (-9, -1, "undecided"),
        (-1, 9, "faster"),
        # With a time under every seed, the mean decides.
        ((1, 1, 64), (2, 2, 2), "faster"),
        # Without one, most seeds do, and a seed that nobody finishes is a tie.
        ((1, 1, -64), (2, 2, 2), "slower"),
        ((-9, -9, 1), (1, -9, 2), "undecided"),
        ((-9, -9, 1), (1, -9, 1), "faster"),
    ],
)
def test_a_time_wins_only_beyond_the_noise(tmp_path, baseline, column, expected):
    assert result(tmp_path, searched("dom", baseline) + searched("chs", column)) == expected


def test_an_instance_has_no_mean_if_a_seed_did_not_finish(tmp_path):
    [pair] = pairs_for(tmp_path, searched("dom", (2, -8)) + searched("chs", (1, 1)))
    assert (pair.overall.estimate, pair.speedups[0].bound.value) == (None, pytest.approx(4))
