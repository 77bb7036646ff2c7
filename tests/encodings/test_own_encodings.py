import numpy as np
import pytest

import csprun
from csprun.campaign.launch import columns_for
from csprun.errors import PluginError, UnsupportedError, UsageError
from csprun.propagator import Table
from csprun.xcsp.reader import read
from tests.encodings.reference import brute_force, instance_of, random_tables
from tests.helpers import CASES, TINY, figures, write
from tests.helpers import csprun as command

OPEN = """
import numpy as np

def encode(instance):
    # No table is left, and nothing fixes the hidden variable, so each leaf must be checked.
    return instance.replace(supports=[], conflicts=[], hidden=[2])
"""
CHECK_ONLY = """
from csprun.propagator import IntGrid, TablePropagator

class CheckOnly(TablePropagator):
    consistency = "weaker"
    tuples: IntGrid

    def __init__(self, scope, table):
        super().__init__(scope, table)
        self.tuples = table.tuples

    def propagate(self):
        for t in range(len(self.tuples)):
            if all(self.scope[i].contains(a) for i, a in enumerate(self.tuples[t])):
                return True
        return False
"""
ALL_AT_ONCE = """
from csprun.algorithms.ct import CompactTable

class AllAtOnce(CompactTable):
    @classmethod
    def post_all(cls, constraints, network):
        super().post_all(constraints[::-1], network)
"""
OBJECTIVES = sorted(CASES.glob("objective-*.xml"))


def answer(*arguments, **options):
    found = figures(*arguments, **options)
    return found["status"], found["objective"]


def test_a_leaf_with_an_open_hidden_variable_is_checked_before_it_is_counted(tmp_path):
    encoding = write(tmp_path / "open.py", OPEN)
    for seed in range(6):
        model = random_tables(seed)
        found = figures(instance_of(*model), "ct", encoding=encoding)
        assert found["solutions"] == brute_force(*model)
        assert len(found["solution"] or model[0]) == len(model[0])


@pytest.mark.slow
def test_optima_stay_under_encodings_and_other_consistencies(tmp_path):
    opened, weaker = write(tmp_path / "open.py", OPEN), write(tmp_path / "weaker.py", CHECK_ONLY)
    for instance in map(read, OBJECTIVES):
        expected = answer(instance, "ct", count=False)
        for encoding in ("factor", "hidden", opened):
            assert answer(instance, "ct", count=False, encoding=encoding) == expected
        assert answer(instance, "pw-ct", count=False) == expected
        assert answer(instance, weaker, count=False, compiled=False) == expected


def test_a_gac_algorithm_that_posts_all_at_once_keeps_the_tree(tmp_path):
    alg = write(tmp_path / "once.py", ALL_AT_ONCE)
    for instance in map(read, OBJECTIVES):
        assert figures(instance, alg, count=False, compiled=False)["nodes"] == figures(instance, count=False)["nodes"]


def test_tables_come_out_as_they_went_in():
    starred = np.ma.array([[1, 200], [2, 0]], mask=[[0, 0], [0, 1]])
    instance = csprun.from_arrays([3, [0, 200], 3], [((0, 1), starred), ((2, 1), starred)], [((0, 2), [[1, 1]])])
    (first, rows), (_, shared) = instance.supports
    assert (first, rows.tolist(), rows is shared) == ((0, 1), [[1, 200], [2, None]], True)
    with pytest.raises(ValueError, match="read-only"):
        rows[0, 0] = 2
    new = instance.replace(supports=[((3, 0), [[7, 1]])], hidden=[[5, 7]])
    assert [(scope, rows.tolist()) for scope, rows in new.supports + new.conflicts] == [
        ((3, 0), [[7, 1]]),
        ((0, 2), [[1, 1]]),
    ]
    assert (len(instance.domains), len(instance.supports), new.domains[3].tolist()) == (3, 2, [5, 7])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("pass", "bad.py:1: it must return an Instance"),
        ("return instance.replace(supports=[((0, 99), [[0, 0]])])", "bad.py:2: .*unknown variable 99"),
        ("return instance.replace(supports=[((0, 1), [[0, 0, 0]])])", "bad.py:2: .*has 2 variables"),
        ("return instance.replace(hidden=[0])", "bad.py:2: .*is empty"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, body, message):
    encoding = write(tmp_path / "bad.py", f"def encode(instance):\n    {body}\n")
    with pytest.raises(PluginError, match=message):
        figures(instance_of(*random_tables(0)), "ct", encoding=encoding)


@pytest.mark.parametrize("encoding", ["factor", "hidden"])
def test_one_that_would_explode_refuses(encoding):
    scopes = [range(12), range(1, 13)]
    instance = csprun.from_arrays([10] * 13, conflicts=[(scope, [[0] * 12]) for scope in scopes])
    with pytest.raises(UnsupportedError, match=f"the encoding {encoding} refuses it: listing what the table on x"):
        figures(instance, "ct", encoding=encoding)
    with pytest.raises(UnsupportedError):
        figures(instance_of(*random_tables(1)), "ct", encoding=f"{encoding}:most_cells=20")


def test_a_run_is_not_charged_for_the_modules_that_numpy_imports_at_first_use(tmp_path):
    text = """
import sys
import numpy as np

def encode(instance):
    before = set(sys.modules)
    np.unique(np.random.default_rng(0).integers(9, size=3))
    assert set(sys.modules) == before
    return instance
"""
    done = command("solve", write(tmp_path / "a.xml", TINY), "--encoding", write(tmp_path / "uses.py", text))
    assert "s SATISFIABLE" in done.stdout, done.stderr


def test_columns_are_all_the_combinations_and_know_their_trees():
    columns = columns_for(["ct", "str2", "pw-ct"], (), "lex", encoding="none,f=factor:most_cells=5/6")
    assert [column.name for column in columns[:3]] == ["ct+none", "ct+f:most_cells=5", "ct+f:most_cells=6"]
    trees = [column.tree for column in columns]
    assert (trees[0], trees[:3], len(set(trees))) == (None, trees[3:6], 6)
    assert len({column.source for column in columns}) == 9
    assert [column.name for column in columns_for(["ct"], (), "lex,chs")] == ["ct+lex", "ct+chs"]
    with pytest.raises(UsageError, match="factor has no parameter 'size'; choose from most_cells"):
        columns_for(["ct"], (), "lex", encoding="factor:size=3")


def test_a_table_of_ones_own_is_sorted_and_checked():
    table = Table([[2, 0], [0, -1], [2, 0]], [3, 2])
    assert (table.tuples.tolist(), table.tuples.dtype, table.starred) == ([[0, -1], [2, 0]], np.int32, True)
    with pytest.raises(ValueError, match="from 0 to sizes"):
        Table([[0, 2]], [3, 2])
