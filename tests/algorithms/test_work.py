"""Every algorithm prunes the same values, so only the amount of work shows an accidental change of method.

Work is counted uncompiled, inside propagators only, and is the same on every machine. After a deliberate change to an
algorithm or to a structure that it uses, see that the figures moved the way you meant, and then pin the new ones.
"""

from collections import Counter
from functools import cache

import pytest

from csprun.algorithms.adaptive_ct import lists, packed
from csprun.engine.propagator import Propagator
from csprun.native.checked import CheckedArray
from csprun.records.catalogue import GAC_ALGORITHMS
from tests.helpers import figures
from tests.networks import crossword, random_tables

INSTANCES = {
    "crossword": cache(lambda: crossword(1, 4, 5, letters=8, words=(70, 55))),
    "long": cache(lambda: random_tables(0, variables=5, values=12, arity=4, constraints=4, tuples=330)),
    "starred": cache(lambda: random_tables(0, variables=8, values=5, arity=4, constraints=10, tuples=70, stars=8)),
    "conflicts": cache(lambda: random_tables(0, 8, values=5, arity=3, constraints=22, tuples=85, forbid=True)),
    # One for each further form that adaptive-ct takes.
    "blocks": cache(lambda: random_tables(0, variables=6, values=12, arity=5, constraints=4, tuples=1300)),
    "packed": cache(lambda: random_tables(0, variables=6, values=20, arity=4, constraints=4, tuples=600)),
    "vector": cache(lambda: random_tables(0, variables=6, values=40, arity=5, constraints=2, tuples=600)),
    "value list": cache(lambda: random_tables(0, variables=4, values=70, arity=3, constraints=4, tuples=1200)),
    "narrow binary": cache(lambda: random_tables(0, variables=10, values=6, arity=2, constraints=28, tuples=28)),
    "wide binary": cache(lambda: random_tables(0, variables=5, values=70, arity=2, constraints=10, tuples=420)),
}
NODES = {
    "crossword": 52,
    "long": 11,
    "starred": 20,
    "conflicts": 13,
    "blocks": 111,
    "packed": 18,
    "vector": 34,
    "value list": 63,
    "narrow binary": 14,
    "wide binary": 62,
}

# Proportion, calls, array items read, cells put on the trail, words taken from its store.
WORK = {
    ("mddc", "crossword"): (None, 754, 390932, 1787, 0),
    ("mddc", "long"): (None, 135, 167649, 148, 0),
    ("adaptive-mddc", "crossword"): (66.913, 754, 337127, 1788, 0),
    ("adaptive-mddc", "long"): (75.096, 135, 109676, 148, 0),
    ("masked-mddc", "crossword"): (None, 754, 201703, 1710, 0),
    ("masked-mddc", "long"): (None, 135, 64648, 141, 0),
    ("str3", "crossword"): (None, 749, 155734, 6066, 0),
    ("str3", "long"): (None, 134, 165897, 1757, 0),
    ("adaptive-str", "crossword"): (37.032, 754, 179992, 6517, 0),
    ("adaptive-str", "long"): (35.115, 135, 129246, 1755, 0),
    ("str2", "crossword"): (None, 754, 164211, 3901, 0),
    ("str2", "long"): (None, 135, 131962, 508, 0),
    ("str2", "starred"): (None, 375, 75754, 1209, 0),
    ("ct", "crossword"): (None, 754, 104046, 4529, 0),
    ("ct", "long"): (None, 135, 48015, 1318, 0),
    ("ct", "starred"): (None, 375, 30809, 1676, 0),
    ("adaptive-ct", "crossword"): (100.0, 747, 39652, 2393, 11120),
    ("adaptive-ct", "long"): (87.805, 164, 34027, 313, 5144),
    ("adaptive-ct", "starred"): (100.0, 375, 24407, 848, 8832),
    ("adaptive-ct", "blocks"): (95.321, 919, 158182, 2450, 41792),
    ("adaptive-ct", "packed"): (94.059, 202, 123704, 965, 22048),
    ("adaptive-ct", "value list"): (50.602, 498, 814834, 2662, 16616),
    ("adaptive-ct", "narrow binary"): (100.0, 245, 2438, 120, 0),
    ("adaptive-ct", "wide binary"): (100.0, 932, 99840, 2438, 0),
    ("gac4r", "crossword"): (25.598, 754, 209955, 10453, 0),
    ("gac4r", "long"): (31.618, 135, 136209, 3757, 0),
    ("mdd4r", "crossword"): (26.428, 754, 464538, 21444, 0),
    ("mdd4r", "long"): (30.294, 135, 293994, 10251, 0),
    ("strbit", "crossword"): (None, 754, 134959, 4157, 0),
    ("strbit", "long"): (None, 135, 70242, 1660, 0),
    ("compact-mdd", "crossword"): (None, 754, 378090, 6653, 0),
    ("compact-mdd", "long"): (None, 135, 231501, 1464, 0),
    ("str-n", "crossword"): (None, 754, 164211, 3901, 0),
    ("str-n", "conflicts"): (None, 593, 155877, 1530, 0),
    ("ct-neg", "crossword"): (None, 754, 104046, 4529, 0),
    ("ct-neg", "conflicts"): (None, 593, 55215, 2444, 0),
    ("str2-c", "crossword"): (None, 754, 313525, 3901, 0),
    ("str2-c", "long"): (None, 135, 254059, 508, 0),
    ("str3-c", "crossword"): (None, 744, 177253, 6006, 0),
    ("str3-c", "long"): (None, 134, 200268, 1741, 0),
}
WORK_WITH_AVX512 = {
    "crossword": (100.0, 747, 39652, 2393, 11120),
    "blocks": (95.321, 919, 158182, 2450, 41792),
}
WORK_WITHOUT_VECTORS = {
    "crossword": (99.467, 751, 44983, 2405, 10928),
    "packed": (72.951, 244, 160602, 530, 5680),
    "vector": (52.695, 167, 311179, 732, 5168),
}


@pytest.fixture
def measure(monkeypatch):
    done, counted = Counter(), Counter()
    get_item, run = CheckedArray.__getitem__, Propagator.run

    def read(array, index):
        done["reads"] += 1
        return get_item(array, index)

    def call(propagator):
        trail = propagator.trail
        reads, top, used = done["reads"], trail.top, trail.used
        outcome = run(propagator)
        calls = not propagator.changes.is_postponed
        counted.update(calls=calls, reads=done["reads"] - reads, cells=(trail.top - top) // 2, words=trail.used - used)
        return outcome

    monkeypatch.setattr(CheckedArray, "__getitem__", read)
    monkeypatch.setattr(CheckedArray, "__iter__", lambda array: (array[k] for k in range(len(array))))
    monkeypatch.setattr(CheckedArray, "__reversed__", lambda array: (array[k] for k in reversed(range(len(array)))))
    monkeypatch.setattr(Propagator, "run", call)

    def measure(name, instance, has_avx512=False, has_avx2=True):
        monkeypatch.setattr(lists, "packs_lanes_natively", lambda: has_avx512)
        monkeypatch.setattr(lists, "shuffles_lanes", lambda: has_avx2)
        monkeypatch.setattr(packed, "shuffles_lanes", lambda: has_avx2)
        found = figures(INSTANCES[instance](), name, count=False, compiled=False)
        return found["nodes"], (found["proportion"], *(counted[key] for key in ("calls", "reads", "cells", "words")))

    return measure


@pytest.mark.parametrize(("name", "instance"), WORK)
def test_the_work_of_an_algorithm(measure, name, instance):
    assert measure(name, instance) == (NODES[instance], WORK[name, instance])


@pytest.mark.parametrize("instance", WORK_WITH_AVX512)
def test_the_work_of_adaptive_ct_with_avx512(measure, instance):
    assert measure("adaptive-ct", instance, has_avx512=True) == (NODES[instance], WORK_WITH_AVX512[instance])


@pytest.mark.parametrize("instance", WORK_WITHOUT_VECTORS)
def test_the_work_of_adaptive_ct_without_vectors(measure, instance):
    assert measure("adaptive-ct", instance, has_avx2=False) == (NODES[instance], WORK_WITHOUT_VECTORS[instance])


@pytest.mark.parametrize("name", GAC_ALGORITHMS)
def test_compiled_code_makes_the_same_choices(name):
    """It also fails for a new algorithm until its work is pinned."""
    is_scalar = name == "adaptive-ct" and not lists.shuffles_lanes()
    proportion, *_ = WORK_WITHOUT_VECTORS["crossword"] if is_scalar else WORK[name, "crossword"]
    found = figures(INSTANCES["crossword"](), name, count=False)
    assert (found["nodes"], found["proportion"]) == (NODES["crossword"], proportion)
