import itertools
from functools import partial

import numpy as np
import pytest

from csprun.engine.trail import Trail
from csprun.native import mode
from csprun.native.linker import Linker
from csprun.posting.posting import Posting
from csprun.propagator import FALSE, STAR, TRUE, Arrangement, Buckets, Diagram, DualTable, SparseSet, Table
from csprun.records.catalogue import BUILT_IN
from csprun.solver.plugins import load
from csprun.xcsp.reader import read
from tests.helpers import figures, table, write, xcsp3


def table_of(rows, sizes):
    return Table(np.array(sorted(rows), np.int32).reshape(-1, len(sizes)), sizes)


def paths(diagram, node):
    if node == TRUE:
        return [()]
    arcs = range(diagram.arc_starts[node], diagram.arc_starts[node + 1])
    return [(diagram.arc_values[arc], *rest) for arc in arcs for rest in paths(diagram, diagram.arc_children[arc])]


@pytest.mark.usefixtures("compiled")
def test_a_diagram_has_one_node_for_each_set_of_suffixes():
    draw = np.random.default_rng(1)
    rows = sorted(set(map(tuple, draw.integers(0, 3, (150, 5)).tolist())))
    diagram = Diagram(table_of(rows, [3] * 5))
    suffixes = {frozenset(r[k:] for r in rows if r[:k] == row[:k]) for row in rows for k in range(5)}
    assert paths(diagram, diagram.root) == rows
    assert diagram.nodes == len(suffixes) + 2


def test_the_diagram_of_parity_is_two_nodes_wide():
    even = [row for row in itertools.product((0, 1), repeat=10) if sum(row) % 2 == 0]
    assert Diagram(table_of(even, [2] * 10)).nodes == 2 + 1 + 2 * 9
    assert Diagram(table_of([], [2, 2])).root == FALSE


def test_the_dual_table_lists_the_tuples_of_each_literal():
    dual = DualTable(table_of([(0, 1), (1, 0), (1, 1)], [3, 2]))
    assert [dual.rows[a:b].tolist() for a, b in itertools.pairwise(dual.starts)] == [[0], [1, 2], [], [1], [0, 2]]


@pytest.mark.parametrize(("name", "field"), [("mddc", "walk"), ("str3", "dual"), ("adaptive-str", "columns")])
def test_equal_tables_share_their_structures_even_outside_a_group(tmp_path, name, field):
    constraints = table("x[0] x[1]", "(0,1)(1,0)") + table("x[1] x[2]", " (0,1) (1,0) ")
    instance = read(write(tmp_path / "a.xml", xcsp3('<array id="x" size="[3]">0 1</array>', constraints)))
    first, second = Posting(instance, load(BUILT_IN[name])).propagators
    assert getattr(first, field) is getattr(second, field)


def test_proportion_counts_what_the_paper_counts(tmp_path):
    # Root: 3 values against 2 arcs, then 3 values against 1 arc, twice. After a = 0: 1 against 2, 2 against 1.
    text = xcsp3('<var id="a">0..2</var><var id="b">0..2</var>', table("a b", "(0,1)(1,2)"))
    path = write(tmp_path / "a.xml", text)
    assert figures(path, "adaptive-mddc", count=False)["proportion"] == 80.0
    # The only call with a change has 2 valid tuples against 1 in the row of a = 1.
    assert figures(path, "adaptive-str", count=False)["proportion"] == 0.0
    assert figures(path, "mddc")["proportion"] is None


def test_a_dual_table_refuses_stars():
    with pytest.raises(ValueError, match="with stars or sets"):
        DualTable(table_of([(0, 1), (STAR, 0)], (2, 2)))


@pytest.mark.parametrize("build", [partial(SparseSet, 3), partial(Buckets, Arrangement(np.array([0, 0, 1]), 2))])
def test_an_uncompiled_run_catches_an_item_that_is_removed_twice(build):
    items = build(Trail())
    with mode.running(compiled=False), mode.checking():
        Linker().link(items)
        items.remove(1)
        with pytest.raises(AssertionError, match="the item to remove is not in"):
            items.remove(1)
