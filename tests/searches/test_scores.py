"""Each built-in search that learns, against scores worked out by hand."""

import numpy as np
import pytest

import csprun
from csprun.engine.heuristic import Problem
from csprun.engine.network import Network
from csprun.engine.search import STOPPED
from csprun.native import mode
from csprun.native.kernel import start
from csprun.posting.posting import Posting
from csprun.records.catalogue import SEARCH, find
from csprun.records.options import Options
from csprun.solver.plugins import load
from csprun.solver.solver import Solver
from tests.helpers import figures
from tests.networks import random_tables


def search_on_a_chain(name):
    """Constraint 0 is on x0, x1 and x2, and constraint 1 on x2 and x3."""
    tables = [(scope, np.zeros((1, len(scope)), int)) for scope in ((0, 1, 2), (2, 3))]
    posting = Posting(csprun.from_arrays([2, 4, 5, 5], tables), load(find("ct")))
    problem = Problem(Network(posting.variables, posting.propagators), posting.values)
    search = load(find(name, SEARCH))(problem)
    search.problem = problem
    return search


def choice_of(search):
    """After domains were changed by hand. A ranking needs the trail, which only a linked search has."""
    with mode.running(compiled=False):
        start(search)
    search.problem._network.touched.stale[:] = -1
    with mode.checking():
        return search.variable()


def test_ca_cd_blames_the_unassigned_variables_by_arity_and_size():
    search = search_on_a_chain("ca-cd:first_weight=0")
    search.on_decision(0, 0)
    search.domains[0].size = 1
    search.on_failure(0)
    search.on_failure(1)
    assert [search.score(x) for x in (1, 2, 3)] == pytest.approx([1 / 8, 1 / 10 + 1 / 10, 1 / 10])
    assert choice_of(search) == 2
    search.domains[3].size = 1  # constraint 1 no longer counts
    assert (search.score(2), choice_of(search)) == (pytest.approx(1 / 10), 1)


def test_chs_averages_rewards_that_shrink_with_the_wait():
    search = search_on_a_chain("chs:alpha=0.5:alpha_step=0.1:least_alpha=0.35:delta=0")
    for constraint in (0, 1, 0):
        search.on_failure(constraint)
    first, second = 0.65 * 0.5 + 0.35 / 2, 0.4 / 2
    assert [search.score(x) for x in (0, 2, 3)] == pytest.approx([first, first + second, second])
    search.on_restart()
    assert search.step_size == 0.5


def test_frba_counts_only_the_assignments_that_fail_at_once():
    search = search_on_a_chain("frba:last_conflict=false")
    assert choice_of(search) == 0
    for _ in range(3):
        search.on_decision(0, 0)
        search.on_decision(1, 0)
        search.on_backtrack(1, True)
        search.on_backtrack(0, True)
    assert (search.failed.tolist(), search.assignments.tolist()) == ([1, 4, 1, 1], [5, 5, 2, 2])
    assert choice_of(search) == 1  # (4/5 + 1) / 4 against (1/5 + 1/4) / 2


@pytest.mark.parametrize("search", ["chs", "ca-cd", "frba"])
def test_algorithms_walk_one_tree(search):
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41)
    runs = [figures(instance, alg, search) for alg in ("adaptive-ct", "ct", "str3", "mddc")]
    assert {(run["status"], run["nodes"]) for run in runs} == {("UNSAT", runs[0]["nodes"])}


@pytest.mark.slow
def test_restarts_and_last_conflict_can_be_turned_off():
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41)
    names = ["dom-wdeg", "dom-wdeg:restarts=false", "dom-wdeg:last_conflict=false"]
    assert len({figures(instance, "adaptive-ct", name, compiled=False)["nodes"] for name in names}) == 3


def test_ca_cd_learns_from_a_disequality_whose_variables_are_both_fixed():
    search = search_on_a_chain("ca-cd:first_weight=0")
    search.domains[2].size = search.domains[3].size = 1
    search.on_failure(1)
    assert search.totals.tolist() == [0, 0, 1 / 2, 1 / 2]


def test_chs_fades_a_score_at_a_restart_by_the_conflicts_since_its_last():
    search = search_on_a_chain("chs:alpha=1:least_alpha=1:delta=0:smoothing=0.5")
    for constraint in (0, 1, 1, 1):
        search.on_failure(constraint)
    search.on_restart()
    assert [search.score(x) for x in (0, 3)] == pytest.approx([1 / 8, 1])


@pytest.mark.parametrize(("name", "scores"), [("pick-dom", [2, 0, 1, 0]), ("pick-dom:by_values=true", [9, 0, 1, 0])])
def test_pick_dom_counts_the_picks_of_a_failing_propagation_alone(name, scores):
    search = search_on_a_chain(f"{name}:first_weight=0")
    search.on_pruning(1, 3, 1)
    search.on_fixpoint()
    for cause, removed in ((0, 2), (0, 3), (2, 1), (-1, 7), (0, 4)):
        search.on_pruning(0, cause, removed)
    search.on_failure(1)
    assert search.ranking.scores.tolist() == scores


def test_activity_decays_for_the_unfixed_and_grows_for_those_that_shrank():
    search = search_on_a_chain("activity:decay=0.5")
    search.activities[:] = 8
    search.on_decision(0, 0)
    search.domains[0].size, search.domains[2].size = 1, 2
    search.on_fixpoint()
    search.on_fixpoint()  # after a refutation
    assert (search.activities.tolist(), choice_of(search)) == ([9, 4, 5, 4], 2)


def test_impact_averages_the_share_of_the_space_that_a_value_removes():
    search = search_on_a_chain("impact:last_conflict=false")
    search.on_fixpoint()
    search.domains[1].size = 1
    search.on_probe(1, 0, False)
    search.domains[1].size = 4
    search.on_decision(1, 0)
    search.on_backtrack(1, True)
    for a in (1, 3):
        search.on_probe(1, a, True)
    assert search.impacts[2:6].tolist() == pytest.approx([(3 / 4 + 1) / 2, 1, 0, 1])
    assert (choice_of(search), search.value(1)) == (1, 2)


@pytest.mark.parametrize(
    ("settings", "cutoffs"),
    [
        ("", [30, 33, 36, 39, 42, 46, 50, 55]),
        (":first_cutoff=5:growth=1.2", [5, 6, 7, 8, 9, 10, 12, 14]),
        (":first_cutoff=7:growth=1", [7] * 8),
        (":first_cutoff=10:luby=true", [10, 10, 20, 10, 10, 20, 40, 10]),
    ],
)
def test_the_schedule_of_restarts(settings, cutoffs):
    assert list(map(search_on_a_chain(f"dom-wdeg{settings}").cutoff, range(8))) == cutoffs


@pytest.mark.slow
def test_auto_follows_every_parameter_that_it_lists():
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41)
    settings = ["", ":restarts=false", ":last_conflict=false", ":first_cutoff=3", ":growth=3", ":luby=true"]
    assert len({figures(instance, "ct", f"auto{each}", compiled=False)["nodes"] for each in settings}) == len(settings)


@pytest.mark.parametrize("name", ["chs", "ca-cd"])
def test_a_weighted_search_takes_the_best_ratio_at_every_node(name):
    """It computes only a few scores, so this sets its choice against all of them."""
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=43)
    solver = Solver.of(instance, Options(find("ct"), find(name, SEARCH))).link()
    search, node = solver.heuristic, 0
    while solver.run(stop=node) == STOPPED and node < 150:
        ratios = {x: search.score(x) / domain.size for x, domain in enumerate(search.domains) if domain.size > 1}
        with mode.checking():
            assert ratios[search.best_variable()] == pytest.approx(max(ratios.values()), abs=1e-8)
        node += 1
    assert node > 40
