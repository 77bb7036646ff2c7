"""A run keeps the sparse sets of its domains only if some of its code can read them."""

import pytest

from csprun.records.catalogue import SEARCH, find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt
from tests.helpers import write
from tests.networks import random_tables

NARROW = random_tables(0, variables=9, values=6, arity=3, constraints=14, tuples=130)
WIDE = random_tables(0, variables=5, values=70, arity=3, constraints=4, tuples=1200)
FIRST_PRESENT = """
from csprun.heuristic import outlined
from csprun.searches.dom_ddeg import DomDdeg

@outlined
def least(domain):
    found = domain.capacity
    for value in domain.present():
        found = min(found, value)
    return found

class Mine(DomDdeg):
    def value(self, x: int) -> int:
        return least(self.domains[x])
"""


def finished(instance, alg, search):
    attempt = Attempt(Options(find(alg), find(str(search), SEARCH), all_solutions=True), lambda _: None)
    attempt.run(instance)
    return attempt.solver.network.changes.keeps_sparse_sets, (
        attempt.figures.solutions,
        attempt.figures.nodes,
        attempt.solver.search.branch.path,
    )


@pytest.mark.parametrize(
    ("instance", "search", "keeps_them"),
    [(NARROW, "dom-ddeg", False), (NARROW, "auto", False), (WIDE, "dom-ddeg", False), (WIDE, "dom-wdeg", True)],
)
def test_the_default_algorithm_walks_the_same_tree_without_them(instance, search, keeps_them):
    is_kept_for_ct, tree = finished(instance, "ct", search)
    assert is_kept_for_ct
    assert tree[1] > 50
    assert finished(instance, "adaptive-ct", search) == (keeps_them, tree)


def test_a_subclass_that_reads_them_through_a_function_gets_them(tmp_path):
    _, tree = finished(NARROW, "adaptive-ct", "dom-ddeg")
    assert finished(NARROW, "adaptive-ct", write(tmp_path / "mine.py", FIRST_PRESENT)) == (True, tree)
