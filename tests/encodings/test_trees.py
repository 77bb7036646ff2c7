import os
from collections import Counter

import pytest

from tests.encodings.reference import brute_force, instance_of, lex_count, random_tables
from tests.helpers import figures

SEEDS = int(os.environ.get("CSPRUN_TEST_SEEDS", "80"))


def count(instance, alg, encoding="none", search="lex", **more):
    found = figures(instance, alg, search, encoding=encoding, **more)
    assert found["status"] in ("SAT", "UNSAT"), found["message"]
    return found["solutions"], found["nodes"]


@pytest.mark.slow
def test_hidden_has_the_tree_of_gac_and_the_other_two_that_of_pairwise_consistency():
    seen = Counter()
    for seed in range(SEEDS):
        model = random_tables(seed)
        instance, gac, pairwise = instance_of(*model), lex_count(*model, False), lex_count(*model, True)
        alg = ("ct", "adaptive-ct", "str2")[seed % 3]
        assert gac[0] == pairwise[0] == brute_force(*model)
        assert count(instance, alg) == count(instance, alg, "hidden") == gac, seed
        assert count(instance, alg, "factor") == count(instance, "pw-ct") == pairwise, seed
        seen.update(is_stronger=pairwise != gac, is_satisfiable=gac[0] > 0)
    assert min(seen.values()) > SEEDS / 5


def test_dom_ddeg_takes_its_degrees_from_before_the_encoding():
    for seed in range(30):
        instance = instance_of(*random_tables(seed))
        assert count(instance, "ct", "hidden", "dom-ddeg") == count(instance, "ct", "none", "dom-ddeg")
        assert count(instance, "ct", "factor", "dom-ddeg") == count(instance, "pw-ct", "none", "dom-ddeg")


def test_they_count_right_under_a_search_that_restarts_and_together_and_uncompiled():
    for seed in range(30):
        model = random_tables(seed)
        instance, solutions = instance_of(*model), brute_force(*model)
        for alg, encoding in (("pw-ct", "none"), ("pw-ct", "factor"), ("ct", "factor"), ("ct", "hidden")):
            assert count(instance, alg, encoding, "dom-wdeg")[0] == solutions
        if seed < 5:
            assert count(instance, "pw-ct", compiled=False) == count(instance, "pw-ct")
