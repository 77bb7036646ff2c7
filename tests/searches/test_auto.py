from itertools import combinations, product
from random import Random

import pytest

from csprun.algorithms.ct import CompactTable
from csprun.engine.graph import Graph
from csprun.model.checker import fault_in
from csprun.searches.auto import Auto
from csprun.searches.neighbourhood import Neighbourhood
from csprun.solver.solver import Solver
from csprun.xcsp.reader import read
from tests.helpers import CASES, figures, pigeons, table, write, xcsp3

LEAPING = """
from csprun.heuristic import Heuristic

class Leaping(Heuristic):
    def improvement(self):
        return 1 + self.random(9)

    def cutoff(self, restart):
        return self.random(2 + restart)

    def keeps_nogoods(self):
        return self.random(2) == 0
"""


def optimising(variables, constraints, objective):
    text = xcsp3(variables, constraints).replace('"CSP"', '"COP"')
    return text.replace("</instance>", f"<objectives>{objective}</objectives></instance>")


def test_a_wide_cost_is_not_climbed_one_value_at_a_time(tmp_path):
    text = optimising(
        '<array id="x" size="[2]">0..99999</array>',
        "<sum><list>x[]</list><condition>(le,155555)</condition></sum>",
        '<maximize type="minimum">x[]</maximize>',
    )
    found = figures(write(tmp_path / "a.xml", text), "ct", "auto", count=False)
    assert (found["status"], found["objective"]) == ("OPTIMUM", 77777)
    assert found["solutions"] < 300


@pytest.mark.slow
def test_leaps_and_forgotten_nogoods_change_no_optimum(tmp_path):
    search = write(tmp_path / "leaping.py", LEAPING)
    for instance in map(read, sorted(CASES.glob("objective-*.xml"))):
        expected = figures(instance, "ct", count=False)
        for seed in range(4):
            found = figures(instance, "ct", f"{search}:seed={seed}", count=False, compiled=False)
            assert (found["status"], found["objective"]) == (expected["status"], expected["objective"])


def test_neighbourhoods_lose_no_optimum_and_all_algorithms_walk_one_tree(tmp_path):
    draw = Random(1)
    weights, profits = (" ".join(str(draw.randint(20, 60)) for _ in range(22)) for _ in range(2))
    text = optimising(
        '<array id="x" size="[22]">0 1</array>',
        f"<sum><list>x[]</list><coeffs>{weights}</coeffs><condition>(le,400)</condition></sum>"
        + "".join(f"<intension>le(add(x[{k}],x[{k + 1}],x[{k + 5}]),2)</intension>" for k in range(17)),
        f'<maximize type="sum"><list>x[]</list><coeffs>{profits}</coeffs></maximize>',
    )
    instance = read(write(tmp_path / "a.xml", text))
    runs = [figures(instance, alg, "auto", count=False) for alg in ("ct", "adaptive-ct")]
    best = figures(instance, "ct", "lex", count=False)["objective"]
    assert {(run["status"], run["objective"], run["nodes"]) for run in runs} == {("OPTIMUM", best, runs[0]["nodes"])}
    assert runs[0]["failures"] > 1000


def knapsack():
    draw = Random(2)
    rows = [" ".join(str(draw.randint(10, 90)) for _ in range(60)) for _ in range(4)]
    limits = (f"<sum><list>x[]</list><coeffs>{row}</coeffs><condition>(le,1200)</condition></sum>" for row in rows[1:])
    profit = f'<maximize type="sum"><list>x[]</list><coeffs>{rows[0]}</coeffs></maximize>'
    return optimising('<array id="x" size="[60]">0 1</array>', "".join(limits), profit)


def assignment():
    draw = Random(3)
    rows = ("".join(f"({a},{draw.randrange(100)})" for a in range(40)) for _ in range(40))
    costs = "".join(table(f"x[{k}] c[{k}]", row) for k, row in enumerate(rows))
    variables = '<array id="x" size="[40]">0..39</array><array id="c" size="[40]">0..99</array>'
    return optimising(variables, f"{costs}<allDifferent>x[]</allDifferent>", '<minimize type="sum">c[]</minimize>')


def cover():
    edges = Random(4).sample(list(combinations(range(120), 2)), 360)
    covered = "".join(table(f"x[{a}] x[{b}]", "(0,1)(1,0)(1,1)") for a, b in edges)
    return optimising('<array id="x" size="[120]">0 1</array>', covered, '<minimize type="sum">x[]</minimize>')


NODES = (1000, 3000, 10_000, 30_000)
PINNED_COSTS = {
    knapsack: [1529, 1657, 1801, 1857],
    assignment: [223, 155, 146, 146],
    cover: [81, 77, 77, 75],
}
"""The cost after each of NODES. If `auto` is changed on purpose, copy the new rows from the failures."""
BEST_KNOWN = {knapsack: 1871, cover: 73}
"""After two million nodes."""


def cost_after(nodes, model, tmp_path):
    return figures(write(tmp_path / "a.xml", model()), "ct", "auto", count=False, node_limit=nodes)["objective"]


@pytest.mark.parametrize("model", PINNED_COSTS)
def test_the_costs_after_so_many_nodes_are_the_pinned_ones(tmp_path, model):
    assert [cost_after(nodes, model, tmp_path) for nodes in NODES] == PINNED_COSTS[model]


@pytest.mark.parametrize("model", BEST_KNOWN)
def test_it_comes_within_a_twentieth_of_the_best_known_cost(tmp_path, model):
    assert cost_after(NODES[-1], model, tmp_path) == pytest.approx(BEST_KNOWN[model], rel=0.05)


@pytest.mark.parametrize(("model", "has_solution"), [(cover(), True), (pigeons(9), False)], ids=["solved", "unsolved"])
def test_neighbourhoods_are_searched_only_after_a_solution(tmp_path, model, has_solution):
    solver = Solver(read(write(tmp_path / "a.xml", model)), CompactTable, Auto).link()
    solver.run(10_000)
    share = solver.heuristic.neighbourhood_failures / solver.search.failures
    assert share > 0.2 if has_solution else share == 0


def test_a_hidden_variable_stands_for_its_sources_unless_they_are_many():
    scopes = [[10], [0, 10], [1, 2, 11], [10, 11, 12], [12, 3, 0], [*range(9), 13], [13, 9], [*range(8), 14], [14]]
    graph = Graph(15, scopes, ([1] * len(scope) for scope in scopes))
    expected = [[], [0], [1, 2], [0, 1, 2], [0, 1, 2, 3], [*range(9)], [9], [*range(8)], [*range(8)]]
    assert graph.traced_scopes(10) == expected


def test_a_kind_of_neighbourhood_that_succeeds_is_drawn_more_often():
    neighbourhood = Neighbourhood(80)

    def drawn():
        kinds = []
        for k in range(80):
            neighbourhood.open((k + 0.5) / 80)
            kinds.append((neighbourhood.pool_size(), neighbourhood.frees_a_stretch()))
        return kinds

    assert sorted(drawn()) == sorted([*product([10, 20, 40, 80], [False, True])] * 10)
    neighbourhood.close(has_improved=True)
    assert drawn().count((10, True)) == 24


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_timetabling_counts_as_brute_force_does(tmp_path, seed):
    draw = Random(seed)
    starts = [draw.choice(["s[0]", f"s[{k}]", f"s[{k}]"]) for k in range(3)] + [draw.choice(["2", "s[1]"])]
    lengths, heights = ([draw.choice(["1", "2", "3", "0", f"v[{draw.randrange(2)}]"]) for _ in starts] for _ in "lh")
    condition = f"({draw.choice(['le', 'lt'])},{draw.choice(['3', '4', 'v[0]', 's[2]'])})"
    text = xcsp3(
        '<array id="s" size="[3]">-1 0 1 3 4</array><array id="v" size="[2]">0..3</array>',
        f"<cumulative><origins>{' '.join(starts)}</origins><lengths>{' '.join(lengths)}</lengths>"
        f"<heights>{' '.join(heights)}</heights><condition>{condition}</condition></cumulative>",
    )
    instance = read(write(tmp_path / "a.xml", text))
    everything = product(*(domain.tolist() for domain in instance.domains))
    expected = sum(fault_in(instance, instance.named(list(values))) is None for values in everything)
    assert figures(instance, "ct", "auto")["solutions"] == expected


@pytest.mark.parametrize("search", ["frba", "chs", "ca-cd", "auto"])
def test_variables_in_no_constraint_are_decided_last(tmp_path, search):
    def counted(values, unused_values):
        differences = "".join(f"<intension>ne(x[{a}],x[{b}])</intension>" for a, b in [(0, 1), (0, 2), (1, 2), (2, 3)])
        differences += "<intension>ne(x[0],x[3])</intension><intension>ne(x[1],x[3])</intension>"
        unused = f'<array id="u" size="[3]">1..{unused_values}</array>'
        text = xcsp3(f'{unused}<array id="x" size="[4]">1..{values}</array>', differences)
        return figures(write(tmp_path / f"{values}.xml", text), "ct", search)

    assert counted(4, 2)["solutions"] == 8 * 24
    assert counted(3, 2)["nodes"] == counted(3, 1)["nodes"] > 0
