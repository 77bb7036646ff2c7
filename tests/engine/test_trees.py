"""Users publish node counts and Proportion, so the figures of dom-ddeg here must never change.

They come from the search that gives the paper's counts, as docs/searches.md describes it. Another rule for the
degree, for a tie, for branching, for counting nodes or for the queue gives other figures on these instances.
"""

import pytest

from csprun.algorithms.ct import CompactTable
from csprun.engine.network import INTERRUPTED
from csprun.native import mode
from csprun.records.catalogue import GAC_ALGORITHMS, SEARCHES, find
from csprun.records.options import Options
from csprun.searches.dom_wdeg import DomWdeg
from csprun.solver.attempt import Attempt
from csprun.solver.solver import Solver
from tests.helpers import figures, pigeons, write
from tests.networks import crossword, random_tables

INSTANCES = {
    "4 by 5": lambda: crossword(3, 4, 5, letters=10, words=(130, 90)),
    "5 by 7": lambda: crossword(0, 5, 7, letters=6, words=(300, 180)),
    "5 by 7, more letters": lambda: crossword(0, 5, 7, letters=8, words=(250, 180)),
    "binary": lambda: random_tables(1, variables=70, values=6, arity=2, constraints=330, tuples=44),
    "binary, tighter": lambda: random_tables(2, variables=70, values=6, arity=2, constraints=330, tuples=41),
    "ternary": lambda: random_tables(0, variables=14, values=5, arity=3, constraints=26, tuples=80),
    "few constraints": lambda: random_tables(0, variables=8, values=4, arity=3, constraints=3, tuples=14),
}


@pytest.mark.parametrize(
    ("instance", "count", "solutions", "nodes", "str_proportion", "mdd_proportion"),
    [
        ("4 by 5", False, 1, 201, 43.23, 73.403),
        ("4 by 5", True, 5, 461, 46.831, 73.886),
        ("5 by 7", False, 1, 92, 60.377, 65.969),
        ("5 by 7, more letters", False, 1, 243, 53.826, 66.556),
        ("binary", False, 1, 524, 24.066, 12.654),
        ("binary, tighter", False, 0, 56, 15.057, 24.557),
        ("ternary", False, 1, 18, 49.048, 31.443),
        ("few constraints", False, 1, 8, 20.0, 54.023),
        ("few constraints", True, 384, 384, 37.143, 40.845),
    ],
)
def test_the_papers_search(instance, count, solutions, nodes, str_proportion, mdd_proportion):
    for name, proportion in (("adaptive-str", str_proportion), ("adaptive-mddc", mdd_proportion)):
        found = figures(INSTANCES[instance](), name, "dom-ddeg", count)
        assert (found["solutions"], found["nodes"], found["proportion"]) == (solutions, nodes, proportion)


def test_a_variable_of_degree_zero_comes_last(tmp_path):
    """Chosen any earlier, it would repeat the pigeons' tree for its second value."""
    text = pigeons(5).replace("<variables>", '<variables><var id="first">0 1</var>')
    text = text.replace("</variables>", '<var id="last">0 1</var></variables>')
    assert figures(write(tmp_path / "p.xml", text), count=False)["nodes"] == 23


@pytest.mark.parametrize(
    ("instance", "count", "solutions", "nodes"),
    [
        ("4 by 5", False, 1, 52),
        ("4 by 5", True, 5, 738),
        ("5 by 7", False, 1, 156),
        ("5 by 7, more letters", False, 1, 1606),
        ("binary", False, 1, 548),
        ("binary, tighter", False, 0, 83),
        ("ternary", False, 1, 17),
    ],
)
@pytest.mark.slow
def test_weights_last_conflict_restarts_and_nogoods(instance, count, solutions, nodes):
    """Every algorithm walks the default's tree."""
    made = INSTANCES[instance]()
    for name in GAC_ALGORITHMS:
        found = figures(made, name, "dom-wdeg", count)
        assert (found["solutions"], found["nodes"]) == (solutions, nodes), name


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.slow
def test_stopping_at_every_node_changes_no_tree(search):
    whole, stepped = (Attempt(Options(find("ct"), SEARCHES[search]), lambda _: None) for _ in range(2))
    whole.run(INSTANCES["binary"]())
    stepped.prepare(INSTANCES["binary"]())
    paths = set()
    while not stepped.figures.answered:
        stepped.advance(len(paths))
        assert stepped.solver.search.branch.path not in paths or stepped.figures.answered
        paths.add(stepped.solver.search.branch.path)
    assert (stepped.figures.nodes, stepped.solver.search.branch.path) == (
        whole.figures.nodes,
        whole.solver.search.branch.path,
    )


def test_a_pause_after_every_call_changes_no_call():
    """In a dense binary table, whether a change causes a call depends on the size of the domain."""
    works = set()
    for pauses in (False, True):
        with mode.running(compiled=False):
            solver = Solver(random_tables(8, 16, 6, 2, 100, 58), CompactTable, DomWdeg).link()
            network, call = solver.network, solver.network._call
            vars(network)["_call"] = lambda *a, n=network, c=call, p=pauses: setattr(n, "must_pause", p) or c(*a)
            while solver.run(40) == INTERRUPTED:
                network.must_pause = False
        works.add((network.work(), solver.search.branch.path))
    assert len(works) == 1
