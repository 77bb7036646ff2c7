"""Each propagator of the default algorithm is chosen for some table, and prunes as brute force does."""

import itertools
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from csprun.algorithms.adaptive_ct import AdaptiveCt, conflicts, lists, packed
from csprun.native import mode
from csprun.propagator import Table
from csprun.verify import reference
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


def replayed(case, **parameters):
    """Check adaptive-ct against brute force after every step, and return the propagator that it posted, if any."""
    posted = []

    class Recording(AdaptiveCt):
        @classmethod
        def post(cls, scope, table):
            posted.append(super().post(scope, table))
            return posted[-1]

    # The guard builds the structures with compiled kernels, which is much faster. Propagation keeps the test's mode.
    Replay(case, type("Tuned", (Recording,), parameters), guard=lambda: mode.running(compiled=True)).run()
    return posted[0] if posted else None


def dense_conflicts(sizes, values):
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
    "narrow binary conflicts": ("NarrowBinary", (5, 64), dense_conflicts((5, 64), (0, 1, 2)), True),
    "wide binary conflicts": ("WideBinary", (65, 70), dense_conflicts((65, 70), (0, 1, 64)), True),
    "conflicts as bits": ("ConflictBits", (40, 3, 4), dense_conflicts((40, 3, 4), (0, 1, 2, 5)), True),
    "conflicts as a list": ("ConflictList", (4000, 2, 3), dense_conflicts((4000, 2, 3), range(0, 4000, 41)), True),
    "sparse binary conflicts": ("ConflictBits", (1000, 3), dense_conflicts((1000, 3), (0, 1, 2, 5)), True),
    "dense conflicts": ("HalfVectorCodes", (64, 3, 4), dense_conflicts((64, 3, 4), range(9)), True),
}


@pytest.mark.parametrize("name", CASES)
def test_the_method_for_a_table(name, compiled):
    method, *table = CASES[name]
    assert type(replayed(scenario(*table))).__name__ == method


def test_conflicts_with_many_stars_prune_without_being_expanded(monkeypatch, compiled):
    sizes, closure = (5, 60, 200), reference.closure
    expanded = (*itertools.product([1], range(60), range(200)), *itertools.product([2], [3], range(200)))
    steps = (Step("decide", ((0, 2),)), Step("backtrack"), Step("decide", ((1, 3),)), Step("backtrack"))
    starred = replace(scenario(sizes, ((1, None, None), (2, 3, None)), forbids=True), steps=steps)
    # Brute force takes no stars in conflicts.
    monkeypatch.setattr(reference, "closure", lambda _, given: closure(replace(starred, tables=(expanded,)), given))
    assert replayed(starred) is None


@pytest.mark.parametrize("stars", [0, 0.03])
@pytest.mark.parametrize("sizes", [(6, 6, 6, 9), (20, 20, 20), (21, 21, 22), (20, 20, 21)], ids=str)
@pytest.mark.parametrize("cpu", ["AVX-512", "AVX2", "neither"])
def test_codes_of_one_word_on_each_kind_of_cpu(monkeypatch, cpu, sizes, stars, compiled):
    shuffles = cpu != "neither" and (lists.shuffles_lanes() or not compiled)
    monkeypatch.setattr(lists, "packs_lanes_natively", lambda: cpu == "AVX-512")
    monkeypatch.setattr(lists, "shuffles_lanes", lambda: shuffles)
    Replay(scenario(sizes, drawn(sizes, 400 if compiled else 30, stars)), AdaptiveCt).run()


@pytest.mark.skipif(not packed.shuffles_lanes(), reason="needs AVX2")
@pytest.mark.parametrize(
    ("method", "sizes", "count"),
    [
        ("PackedTriples", (63, 31, 7), 700),
        ("PackedTriples", (31, 31, 3), 60),
        ("PackedLanes", (63, 7, 5, 3), 700),
        ("PackedLanes", (15,) * 4 + (2,) * 11 + (15,), 40),
        ("HalfVectorCodes", (16,) * 4 + (2,) * 9, 40),
        ("HalfVectorCodes", (64, 3, 3), 40),
    ],
)
def test_tuples_are_packed_if_a_word_has_room_for_one_more_value_of_each(method, sizes, count, compiled):
    rows = (*drawn(sizes, count), tuple(size - 1 for size in sizes))
    assert type(replayed(scenario(sizes, rows), tuples_per_arc=1000)).__name__ == method


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_calls_are_postponed_only_where_the_tree_stays_the_same(search):
    instance = random_tables(1, variables=12, values=9, arity=4, constraints=16, tuples=1500)
    ours, theirs = (figures(instance, alg, search, count=False) for alg in ("adaptive-ct", "ct"))
    assert ours["nodes"] == theirs["nodes"] > 100


def test_the_wake_size_is_the_most_conflicts_of_a_value_of_another_variable():
    # Value 0 of the first variable is in three conflicts, 1 of the second in two, and no value of the third in more than one.
    rows = np.array([[0, 1, 0], [0, 1, 1], [0, 2, 2], [1, 3, 3]], np.int32)
    assert conflicts._wake_sizes(Table(rows, [5, 5, 5], supports=False)) == [2, 3, 3]
