"""Each threshold of adaptive-ct, with a table just below it and one just above it."""

import itertools
from dataclasses import replace
from random import Random

import pytest

from csprun.algorithms.adaptive_ct import lists, packed
from csprun.native import mode
from csprun.native.lanes import shuffles_lanes
from csprun.verify.scenario import Step
from tests.algorithms.test_adaptive_ct import dense_conflicts, replayed, scenario
from tests.helpers import figures


@pytest.fixture(autouse=True)
def cpu_with_avx2(monkeypatch):
    monkeypatch.setattr(lists, "packs_lanes_natively", lambda: False)
    monkeypatch.setattr(lists, "shuffles_lanes", lambda: True)
    monkeypatch.setattr(packed, "shuffles_lanes", lambda: True)


def case_of(sizes, rows, forbids=False):
    """Assigns and removes the first and the last value of each variable, where an overflow of a word would show."""
    steps = []
    for x, size in enumerate(sizes):
        for action, value in itertools.product(("decide", "restrict"), (0, size - 1)):
            steps += [Step(action, ((x, value),)), Step("backtrack")]
    return replace(scenario(sizes, tuple(rows), forbids), steps=tuple(steps))


def distinct_rows(ranges, count):
    draw, rows = Random(count), set()
    while len(rows) < count:
        rows.add(tuple(map(draw.choice, ranges)))
    return sorted(rows)


def sparse(sizes, count=20, starred=False):
    """Random tuples, and the two that have every variable's first value and every variable's last."""
    rows = [(0,) * len(sizes), tuple(size - 1 for size in sizes)]
    rows += distinct_rows([range(1, sizes[0] - 1), *map(range, sizes[1:])], count - 2)
    if starred:
        rows.append((1, *[None] * (len(sizes) - 1)))
    return case_of(sizes, rows)


def full(sizes, without=0):
    """Every tuple but the first few. With all of them, the diagram has one arc for each value."""
    return case_of(sizes, list(itertools.product(*map(range, sizes)))[without:])


def with_arcs_in_a_layer(count):
    """No domain is wide, but the second layer has five nodes with 13 arcs each, or one arc fewer."""
    pairs = [(a, b) for a in range(5) for b in range(14) if a != b][-count:]
    return case_of((5, 14, 4, 4), [(*pair, c, d) for pair in pairs for c in range(4) for d in range(4)])


def with_64_arcs_in_every_layer():
    triples = itertools.product(range(64), range(8), range(8))
    return case_of((64, 64, 64), [(a, 8 * (a % 8) + b, 8 * b + c) for a, b, c in triples])


def only_the_last_value(size):
    return case_of((size, 25, 25), itertools.product([size - 1], range(25), range(25)))


def wide_conflicts(size):
    return case_of((size, 2, 2), dense_conflicts((size, 2, 2), (0, 1, size - 1)), forbids=True)


# The table, the propagator that it gets, and any parameters that are lowered to keep the table small.
SIDES = {
    "binary, 64 values": (sparse((64, 64)), "NarrowBinary"),
    "binary, 65 values first": (sparse((65, 64)), "WideBinary"),
    "binary, 65 values second": (sparse((64, 65)), "WideBinary"),
    "binary_words, reached": (sparse((128, 128), 64), "WideBinary"),
    "binary_words, exceeded": (sparse((128, 128), 63), "PackedValues"),
    "widest_bits for conflicts, reached": (wide_conflicts(3068), "ConflictBits"),
    "widest_bits for conflicts, exceeded": (wide_conflicts(3069), "ConflictList"),
    "widest_bits for diagrams, reached": (full((8, 8, 8)), "NarrowDiagram", {"widest_bits": 8}),
    "widest_bits for diagrams, exceeded": (full((9, 8, 8)), "ShuffledWordCodes", {"widest_bits": 8}),
    "shortest_diagram, reached": (full((5, 10, 10)), "NarrowDiagram"),
    "shortest_diagram, one short": (full((5, 10, 10), without=1), "ShuffledWordCodes"),
    "tuples_per_arc, 611 for 61": (full((1, 13, 47)), "NarrowDiagram"),
    "tuples_per_arc, 598 for 60": (full((1, 13, 46)), "ShuffledWordCodes"),
    "tuples_per_wide_arc, 1320 for 132": (full((120, 1, 11)), "Mddc", {"tuples_per_wide_arc": 10}),
    "tuples_per_wide_arc, 1309 for 131": (full((119, 1, 11)), "PackedValues", {"tuples_per_wide_arc": 10}),
    "diagram, 64 values": (only_the_last_value(64), "NarrowDiagram"),
    "diagram, 65 values": (only_the_last_value(65), "PackedValues"),
    "diagram, 64 arcs in a layer": (with_arcs_in_a_layer(64), "NarrowDiagram"),
    "diagram, 65 arcs in a layer": (with_arcs_in_a_layer(65), "ShuffledWordCodes"),
    "diagram, 64 arcs in every layer": (with_64_arcs_in_every_layer(), "NarrowDiagram"),
    "code of 63 bits": (sparse((21, 21, 21)), "ShuffledWordCodes"),
    "code of 64 bits": (sparse((21, 21, 22)), "ScalarWordCodes"),
    "code of 65 bits": (sparse((21, 22, 22)), "PackedTriples"),
    "code of 65 bits, four variables": (sparse((16, 16, 16, 17)), "PackedLanes"),
    "code of 63 bits with stars": (sparse((20, 20, 20), starred=True), "ShuffledWordCodes"),
    "code of 64 bits with stars": (sparse((20, 20, 21), starred=True), "ScalarWordCodes"),
    "code of 65 bits with stars": (sparse((20, 21, 21), starred=True), "HalfVectorCodes"),
    "code of 4 words": (sparse((64,) * 4), "HalfVectorCodes"),
    "code of 5 words": (sparse((64,) * 4 + (2,)), "VectorCodes"),
    "code of 8 words": (sparse((64,) * 8), "VectorCodes"),
    "code of 9 words": (sparse((64,) * 8 + (2,)), "PackedValues"),
    "code, 64 values": (sparse((64, 64, 3)), "HalfVectorCodes"),
    "code, 65 values": (sparse((65, 64, 3)), "PackedValues"),
    "code, 63 values and a star": (sparse((5, 63, 3), starred=True), "HalfVectorCodes"),
    "code, 64 values and a star": (sparse((5, 64, 3), starred=True), "PackedValues"),
    "values fill their fields": (sparse((128,) + (2,) * 7), "PackedValues"),
    "values exceed their fields": (sparse((129,) + (2,) * 7), "ValueList"),
}


@pytest.mark.parametrize("name", SIDES)
def test_each_side_of_a_threshold_prunes_as_brute_force_does(name, compiled):
    case, expected, *parameters = SIDES[name]
    if compiled and expected in ("ShuffledWordCodes", "PackedLanes", "PackedTriples") and not shuffles_lanes():
        pytest.skip("needs AVX2")
    propagator = replayed(case, **dict(*parameters))
    assert type(propagator).__name__ == expected


@pytest.mark.parametrize("size", [64, 65])
def test_a_table_that_compresses_keeps_its_solutions_on_the_last_value(size):
    assert figures(only_the_last_value(size).instance(), "adaptive-ct")["solutions"] == 625


@pytest.mark.parametrize(
    ("sizes", "parameters", "threshold"),
    [
        pytest.param((20, 20, 20), {}, 192 + 2, id="packed_list"),
        pytest.param((21, 21, 22), {}, 64 + 2, id="word_list"),
        pytest.param((30, 30, 30), {}, 192 + 2 * 4, id="packed_list of triples"),
        pytest.param((30, 30, 5, 5), {}, 512 + 2 * 9, id="tuple_list"),
        pytest.param((64, 30, 30), {}, 128 + 2 * 3, id="vector_list"),
        pytest.param((65, 5, 5), {}, 48 + 2 + 2 * 25, id="value_list"),
        pytest.param((20, 20, 20), {"list_growth": 0}, 192, id="no list_growth"),
        pytest.param((20, 20, 20), {"list_growth": 300}, 192 + 3 * 2, id="threefold list_growth"),
    ],
)
def test_bits_become_a_list_at_exactly_the_threshold(sizes, parameters, threshold):
    def work(rows, *steps):
        with mode.running(compiled=False):
            return replayed(replace(case_of(sizes, rows), steps=steps), **parameters)

    # Values 0 and 1 of the first variable are in one tuple each.
    zeros = (0,) * (len(sizes) - 1)
    rows = [(0, *zeros), (1, *zeros), *distinct_rows([range(2, sizes[0]), *map(range, sizes[1:])], threshold)]
    first, second = Step("restrict", ((0, 0),)), Step("restrict", ((0, 1),))
    assert work(rows, first).tuples_visited == 0
    assert work(rows, first, second).tuples_visited == threshold
    assert work(rows, first, second, Step("backtrack"), Step("backtrack"), second).tuples_visited == threshold
    # A table that starts at the threshold never uses bits.
    assert work(rows[1:]).words_touched > 0
    assert work(rows[2:], Step("decide", ((1, 0),))).words_touched == 0


@pytest.mark.parametrize(("sizes", "uses_bits"), [((20, 20, 20), True), ((21, 20, 20), False)])
def test_a_table_above_widest_bits_is_a_list_from_the_start(sizes, uses_bits):
    with mode.running(compiled=False):
        propagator = replayed(sparse(sizes, 300), widest_bits=20)
    assert (propagator.words_touched > 0) == uses_bits
