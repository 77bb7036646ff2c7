"""Each method of the default algorithm is reached, and is right."""

import itertools
from random import Random

import numpy as np
import pytest

from csprun.algorithms.adaptive_ct import AdaptiveCt, conflicts, lists
from csprun.native import mode
from csprun.posting.posting import Posting
from csprun.propagator import Table
from csprun.verify.replay import Replay
from csprun.verify.scenario import Scenario, Step
from tests.helpers import figures
from tests.networks import random_tables


def drawn(sizes, count, stars=0.0):
    draw = Random(count)
    return tuple(tuple(None if draw.random() < stars else draw.randrange(n) for n in sizes) for _ in range(count))


def layered(sizes, width):
    """The paths of a random graph with that many nodes a level."""
    draw, paths = Random(width), [((), 0)]
    for size in sizes:
        arcs = [[(a, draw.randrange(width)) for a in range(size) if draw.random() < 0.7] for _ in range(width)]
        paths = [((*row, a), child) for row, node in paths for a, child in arcs[node]]
    return tuple(row for row, _ in paths)


def scenario(sizes, rows, forbids=False):
    """Each round takes most values away, a few variables at a time, and then backtracks."""
    draw, steps = Random(len(rows)), []
    for _ in range(3):
        order = draw.sample(range(len(sizes)), len(sizes))
        for x in order:
            steps.append(Step("restrict", tuple((x, a) for a in draw.sample(range(sizes[x]), sizes[x] * 2 // 3))))
        steps += [Step("decide", tuple((x, a) for a in draw.sample(range(sizes[x]), sizes[x]))) for x in order[:-1]]
        steps += [Step("backtrack")] * 2 * len(sizes)
    return Scenario(sizes, (rows,), ((tuple(range(len(sizes))), 0),), tuple(steps), frozenset([0] * forbids))


def method_of(case):
    with mode.running(compiled=True):
        return type(Posting(case.instance(), AdaptiveCt).propagators[0]).__name__


def walls(sizes, values):
    """Conflicts that leave those values of the first variable with few supports or none."""
    others = list(itertools.product(*map(range, sizes[1:])))
    return tuple((a, *rest) for a in values for rest in others[a % 3 :])


CASES = {
    "half vector with stars": ("HalfVectorCodes", (31, 32, 20, 9), drawn((31, 32, 20, 9), 400, 0.01)),
    "vector with stars": ("VectorCodes", (63, 40, 40, 40, 40), drawn((63, 40, 40, 40, 40), 300, 0.005)),
    "no room for a star": ("PackedValues", (64, 9, 9), drawn((64, 9, 9), 300, 0.01)),
    "packed": ("PackedValues", (128, 70, 5, 3, 2, 2, 2, 2), drawn((128, 70, 5, 3, 2, 2, 2, 2), 300, 0.005)),
    "too wide to pack": ("ValueList", (129, 70, 5, 3, 2, 2, 2, 2), drawn((129, 70, 5, 3, 2, 2, 2, 2), 300, 0.005)),
    "narrow binary with stars": ("NarrowBinary", (9, 64), (*drawn((9, 64), 30), (None, 63), (4, None))),
    "wide binary with stars": ("WideBinary", (70, 65), (*drawn((70, 65), 90), (None, 64), (4, None))),
    "narrow diagram": ("NarrowDiagram", (9, 5, 4, 4, 12), layered((9, 5, 4, 4, 12), 3)),
    "wide diagram": ("Mddc", (70, 40, 36), tuple(itertools.product(range(1, 70), range(40), range(35)))),
    "narrow binary conflicts": ("NarrowBinary", (5, 64), walls((5, 64), (0, 1, 2)), True),
    "wide binary conflicts": ("WideBinary", (65, 70), walls((65, 70), (0, 1, 64)), True),
    "conflicts as bits": ("ConflictBits", (40, 3, 4), walls((40, 3, 4), (0, 1, 2, 5)), True),
    "conflicts as a list": ("ConflictList", (4000, 2, 3), walls((4000, 2, 3), range(0, 4000, 41)), True),
    "sparse binary conflicts": ("ConflictBits", (1000, 3), walls((1000, 3), (0, 1, 2, 5)), True),
    "dense conflicts": ("HalfVectorCodes", (60, 3, 4), walls((60, 3, 4), range(9)), True),
    "conflicts with many stars": ("Conflicts", (5, 60, 200), ((1, None, None), (2, 3, None)), True),
}


@pytest.mark.parametrize("name", CASES)
def test_the_method_for_a_table(name, compiled):
    method, *table = CASES[name]
    case = scenario(*table)
    assert method_of(case) == method
    if method not in ("Mddc", "Conflicts"):  # brute force is slow on these, and they have tests of their own
        Replay(case, AdaptiveCt).run()


@pytest.mark.parametrize("stars", [0, 0.03])
@pytest.mark.parametrize("sizes", [(6, 6, 6, 9), (20, 20, 20), (21, 21, 22), (20, 20, 21)], ids=str)
@pytest.mark.parametrize("cpu", ["AVX-512", "AVX2", "neither"])
def test_codes_of_one_word_on_each_kind_of_cpu(monkeypatch, cpu, sizes, stars, compiled):
    shuffles = cpu == "AVX2" and (lists.shuffles_lanes() or not compiled)
    monkeypatch.setattr(lists, "packs_lanes_natively", lambda: cpu == "AVX-512")
    monkeypatch.setattr(lists, "shuffles_lanes", lambda: shuffles)
    Replay(scenario(sizes, drawn(sizes, 400 if compiled else 30, stars)), AdaptiveCt).run()


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_calls_are_put_off_only_where_the_tree_stays_the_same(search):
    instance = random_tables(1, variables=12, values=9, arity=4, constraints=16, tuples=1500)
    ours, theirs = (figures(instance, alg, search, count=False) for alg in ("adaptive-ct", "ct"))
    assert ours["nodes"] == theirs["nodes"] > 100


def test_a_variable_wakes_sparse_conflicts_at_the_most_that_a_value_of_another_has():
    # Value 0 of the first variable is in three conflicts, 1 of the second in two, and no value of the third in more than one.
    rows = np.array([[0, 1, 0], [0, 1, 1], [0, 2, 2], [1, 3, 3]], np.int32)
    assert conflicts._wake_sizes(Table(rows, [5, 5, 5], supports=False)) == [2, 3, 3]
