"""Each built-in search that learns, against scores worked out by hand."""

import numpy as np
import pytest

import csprun
from csprun.engine.heuristic import Problem
from csprun.engine.network import Network
from csprun.posting.posting import Posting
from csprun.records.catalogue import SEARCH, find
from csprun.solver.plugins import load
from tests.helpers import figures
from tests.networks import random_tables


def search_on_a_chain(name):
    """Constraint 0 is on x0, x1 and x2, and constraint 1 on x2 and x3."""
    tables = [(scope, np.zeros((1, len(scope)), int)) for scope in ((0, 1, 2), (2, 3))]
    posting = Posting(csprun.from_arrays([2, 4, 5, 5], tables), load(find("ct")))
    return load(find(name, SEARCH))(Problem(Network(posting.variables, posting.propagators), posting.values))


def test_ca_cd_blames_the_unfixed_variables_by_arity_and_size():
    search = search_on_a_chain("ca-cd:first_weight=0")
    search.domains[0].size = 1
    search.on_failure(0)
    search.on_failure(1)
    assert [search.score(x) for x in (1, 2, 3)] == pytest.approx([1 / 8, 1 / 10 + 1 / 10, 1 / 10])
    assert search.variable() == 2
    search.domains[3].size = 1  # constraint 1 no longer counts
    assert (search.score(2), search.variable()) == (pytest.approx(1 / 10), 1)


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
    assert search.variable() == 0
    for _ in range(3):
        search.on_decision(0, 0)
        search.on_decision(1, 0)
        search.on_backtrack(1, True)
        search.on_backtrack(0, True)
    assert (search.failed.tolist(), search.assignments.tolist()) == ([1, 4, 1, 1], [5, 5, 2, 2])
    assert search.variable() == 1  # (4/5 + 1) / 4 against (1/5 + 1/4) / 2


@pytest.mark.parametrize("search", ["chs", "ca-cd", "frba"])
def test_algorithms_walk_one_tree(search):
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41)
    runs = [figures(instance, alg, search) for alg in ("adaptive-ct", "ct", "str3", "mddc")]
    assert {(run["status"], run["nodes"]) for run in runs} == {("UNSAT", runs[0]["nodes"])}


def test_restarts_and_last_conflict_can_be_turned_off():
    instance = random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41)
    names = ["dom-wdeg", "dom-wdeg:restarts=false", "dom-wdeg:last_conflict=false"]
    assert len({figures(instance, "adaptive-ct", name, compiled=False)["nodes"] for name in names}) == 3
