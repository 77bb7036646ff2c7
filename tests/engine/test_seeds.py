"""A seed renumbers the variables for the search, and changes nothing else."""

import math
from itertools import combinations

import numpy as np
import pytest

from csprun import from_arrays
from csprun.engine.random_numbers import RandomNumbers, shuffled
from csprun.records.catalogue import ENCODING, GAC_ALGORITHMS, SEARCH, SEARCHES, find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt
from tests.helpers import CASES, ROOT, SMOKE, figures, write

RANDOM = SMOKE / "rand-3" / "rand-3-2.xml.bz2"
WANDERER = ROOT / "tests" / "stored" / "release-3-plugins" / "wanderer.py"
IN_FILE_ORDER = """
from csprun.heuristic import NONE, Heuristic, Ints


class InFileOrder(Heuristic):
    order: Ints

    def __init__(self, problem):
        super().__init__(problem)
        self.order = problem.positions.argsort().astype("int32")

    def variable(self):
        for x in self.order:
            if self.domains[x].size > 1:
                return self.domains[x].variable
        return NONE
"""


def prepared(source, search, seed, alg="ct", encoding="none"):
    options = Options(find(alg), find(str(search), SEARCH), encoding=find(encoding, ENCODING), seed=seed)
    attempt = Attempt(options, lambda _: None)
    attempt.prepare(source)
    return attempt.solver.search


def uneven(order):
    """Its variables differ in their values and degrees, and are declared in this order."""
    random = np.random.default_rng(1)
    domains = [list(range(x, 2 * x + 3)) for x in range(9)]
    tables = []
    for scope in list(combinations(range(9), 3))[::5]:
        size = 7 * math.prod(len(domains[x]) for x in scope) // 10
        tuples = np.column_stack([random.choice(domains[x], size) for x in scope])
        tables.append(([f"v{x}" for x in scope], tuples))
    return from_arrays({f"v{x}": domains[x] for x in order}, supports=tables)


def test_the_shuffle_and_the_random_numbers_never_change():
    assert [shuffled(6, seed) for seed in range(3)] == [[0, 1, 2, 3, 4, 5], [3, 0, 1, 5, 2, 4], [5, 1, 4, 3, 2, 0]]
    draws = [RandomNumbers(*seeds).below(1000) for seeds in [(0, 0), (1, 0), (0, 1), (1, 1)]]
    assert draws == [916, 741, 91, 575]


@pytest.mark.parametrize(
    ("search", "nodes"),
    [
        ("dom-ddeg", [95, 92, 92]),
        ("dom-wdeg", [226, 184, 154]),
        (WANDERER, [609, 1438, 554]),
    ],
)
def test_the_nodes_under_a_seed_never_change(search, nodes):
    assert [figures(RANDOM, "ct", search, count=False, seed=seed)["nodes"] for seed in range(3)] == nodes


@pytest.mark.parametrize("search", ["dom-ddeg", "lex", "dom", "frba"])
@pytest.mark.parametrize(("alg", "encoding"), [("ct", "none"), ("ct", "factor"), ("pw-ct", "none")])
def test_a_seed_gives_the_tree_of_a_file_that_declares_its_variables_in_another_order(search, alg, encoding):
    seeded = figures(uneven(range(9)), alg, search, encoding=encoding, seed=5)
    reordered = figures(uneven(np.argsort(shuffled(9, 5))), alg, search, encoding=encoding)
    assert seeded["status"] == "SAT"
    for key in ("nodes", "failures", "solutions", "solution"):
        assert seeded[key] == reordered[key]


def test_propagation_is_the_same_under_every_seed(tmp_path):
    search = write(tmp_path / "in_file_order.py", IN_FILE_ORDER)
    less = list(combinations(range(9), 2))
    chain = from_arrays([9] * 8, supports=[((x, x + 1), less) for x in range(7)])
    runs = [figures(chain, "ct", search, compiled=False, with_counters=True, seed=seed) for seed in (0, 2)]
    assert runs[0]["nodes"] > 0
    for key in ("nodes", "counters", "solution"):
        assert runs[0][key] == runs[1][key]


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg", "chs"])
def test_all_algorithms_walk_one_tree_under_one_seed(search):
    runs = [figures(RANDOM, alg, search, count=False, seed=2) for alg in GAC_ALGORITHMS]
    assert len({(run["nodes"], run["failures"]) for run in runs}) == 1


@pytest.mark.parametrize("search", SEARCHES)
def test_counts_and_optima_are_the_same_under_every_seed(search):
    for name in ("objective-sum-coeffs", "objective-sum-expressions", "syntax-array-for-others", "more-lex-lists"):
        has_objective = name.startswith("objective")
        counts = not has_objective and search != "learn"
        runs = [figures(CASES / f"{name}.xml", "ct", search, count=counts, seed=seed) for seed in range(3)]
        assert {run["status"] for run in runs} == {"OPTIMUM" if has_objective else "SAT"}
        assert len({run["objective" if has_objective else "solutions"] for run in runs}) == 1


def test_a_leaf_in_doubt_is_judged_in_the_order_of_the_file(tmp_path):
    text = "def encode(instance):\n    return instance.replace(supports=[], hidden=[2])\n"
    chain = from_arrays([2, 3, 4], supports=[((0, 1), [[0, 2], [1, 0]]), ((1, 2), [[2, 3], [0, 1], [0, 2]])])
    run = figures(chain, "ct", encoding=write(tmp_path / "loose.py", text), seed=2)
    assert (run["status"], run["solutions"]) == ("SAT", 3)


def test_a_seed_and_the_parameter_of_that_name_each_change_the_random_numbers():
    pairs = [(own, seed) for own in (0, 1) for seed in (0, 1)]
    searches = [prepared(str(RANDOM), f"dom:seed={own}" if own else "dom", seed) for own, seed in pairs]
    assert len({search.heuristic.heuristic._random_numbers.state for search in searches}) == 4
    assert searches[1].network.positions.tolist() == searches[3].network.positions.tolist()


def test_auto_finds_the_terms_of_the_cost_and_the_order_of_the_file():
    plain, seeded = (prepared(str(CASES / "objective-sum-negative-coeffs.xml"), "auto", seed) for seed in (0, 1))
    positions = seeded.network.positions[: seeded.network.declared]
    assert seeded.heuristic.heuristic.signs.tolist() == plain.heuristic.heuristic.signs[positions].tolist()
    assert seeded.heuristic.heuristic.signs.tolist() != plain.heuristic.heuristic.signs.tolist()
    assert (
        positions[seeded.heuristic.heuristic.in_file_order].tolist() == plain.heuristic.heuristic.constrained.tolist()
    )
