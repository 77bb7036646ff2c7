"""Dense tables that adaptive-ct numbers as the whole product of their domains."""

import itertools
from random import Random

import numpy as np
import pytest

import csprun
from csprun.algorithms.adaptive_ct import dense
from csprun.algorithms.adaptive_ct.dense import WholeProducts
from csprun.propagator import Table
from tests.helpers import figures
from tests.posting.test_cost_of_building import posted

LOW = "adaptive-ct:packed_list=20:word_list=20:tuple_list=20:vector_list=20:value_list=20:list_growth=0"


@pytest.fixture(autouse=True)
def small_products(monkeypatch):
    monkeypatch.setattr(dense, "SIZES", range(1, 1 << 20))


def share_of(sizes, share, seed):
    rows = list(itertools.product(*map(range, sizes)))
    return sorted(Random(seed).sample(rows, round(share * len(rows))))


def test_the_product_is_shared_once_enough_dense_tables_have_come():
    products, sizes = WholeProducts(), (3, 4, 5)
    tables = [Table(share_of(sizes, share, k), sizes) for k, share in enumerate((0.5, 0.5, 0.5, 0.3, 1 / 3))]
    found = list(map(products.holding, tables))
    assert [each is not None for each in found] == [False, False, True, False, True]
    product, bits = found[2]
    assert product is found[4][0]
    assert (product.tuples[np.unpackbits(bits.view(np.uint8), bitorder="little").nonzero()] == tables[2].tuples).all()


# Codes of one word, with and without a spare bit; packed tuples; codes of several words; values of wide domains.
@pytest.mark.parametrize("sizes", [(5, 6, 4, 7), (2, 3, 59), (3, 4, 60), (3, 4, 64), (3, 4, 70)])
@pytest.mark.slow
def test_it_walks_the_tree_of_compact_table(sizes, compiled):
    arity, draw = len(sizes), Random(1)
    domains = [range(size) for size in sizes] * 2
    scopes = [[i + arity * draw.randrange(2) for i in range(arity)] for _ in range(14)]
    instance = csprun.from_arrays(domains, supports=[(s, share_of(sizes, 0.5, k)) for k, s in enumerate(scopes)])
    alg = LOW + ":shortest_diagram=9999"
    assert sum(bool(each.period) for each in posted(instance, alg).propagators) == 12
    ours, theirs = figures(instance, alg, compiled=compiled), figures(instance, "ct")
    assert (ours["solutions"], ours["nodes"]) == (theirs["solutions"], theirs["nodes"])
    assert ours["nodes"] > 2
