"""Building costs what a constraint needs, whatever the width of its domains. These tests count work and sizes."""

import itertools
from random import Random

import numpy as np
import pytest

from csprun.errors import UnsupportedError
from csprun.model import limits, tabulation
from csprun.model.evaluation import value_of
from csprun.model.terms import Variable, apply, nodes_of
from csprun.model.unions import distinct, intersection_of
from csprun.posting import algebra, post_expressions, table_rule
from csprun.posting.constraints.in_ranges import InRanges
from csprun.posting.constraints.timetable import Timetable
from csprun.posting.formulas import Formula
from csprun.posting.posting import Posting, list_parts
from csprun.posting.rewriting import rewriter
from csprun.records.catalogue import find
from csprun.solver.plugins import load
from csprun.xcsp.reader import read
from tests.helpers import figures, table, write, xcsp3
from tests.posting.models import tags

X, Y, Z = map(Variable, range(3))


def array(size, domain):
    return f'<array id="x" size="[{size}]">{domain}</array>'


@pytest.fixture
def model(tmp_path):
    def instance(variables, constraints, objective=""):
        text = xcsp3(variables, constraints)
        if objective:
            text = text.replace('"CSP"', '"COP"').replace("</inst", f"<objectives>{objective}</objectives></inst")
        return read(write(tmp_path / "a.xml", text))

    return instance


def posted(instance, alg="adaptive-ct", fixed_call_order=False):
    return Posting(instance, load(find(alg)), fixed_call_order)


@pytest.fixture
def evaluations(monkeypatch):
    """The number of combinations in each evaluation of an expression."""
    sizes, evaluated = [], tabulation.evaluated

    def counting(nodes, domains):
        sizes.append(tabulation.combinations(list(map(len, domains))))
        return evaluated(nodes, domains)

    monkeypatch.setattr(tabulation, "evaluated", counting)
    return sizes


def random_test(draw, depth=2):
    def line():
        product = apply("mul", *draw.sample([draw.randint(-3, 3), X], 2))
        return draw.choice([X, draw.randint(-9, 9), product, apply("add", X, 2), apply("sub", 3, X), apply("neg", X)])

    name = draw.choice(["lt", "le", "ge", "gt", "eq", "ne", "in", "notin"] + ["and", "or", "not"] * 2 * depth)
    if name in ("and", "or", "not"):
        return apply(name, *(random_test(draw, depth - 1) for _ in range(1 if name == "not" else 2)))
    return apply(name, line(), *(draw.sample(range(-9, 9), 3) if name in ("in", "notin") else [line()]))


def test_a_test_of_one_variable_is_solved_without_evaluating_it(evaluations):
    draw = Random(0)
    for _ in range(400):
        test, domain = random_test(draw), sorted(draw.sample(range(-12, 12), draw.randint(1, 20)))
        shape, truths = Formula(nodes_of(test), [np.array(domain)]), [value_of(test, [v]) for v in domain]
        stretches = enumerate(itertools.pairwise(shape.cuts))
        assert [k % 2 for k, (start, end) in stretches for _ in range(start, end)] == truths
        assert shape.values_taken().tolist() == sorted(set(truths))
    assert evaluations == []


@pytest.mark.parametrize(
    ("term", "is_cheap"),
    [
        (apply("add", X, Y), True),
        (apply("le", apply("dist", X, Y), 7), True),
        (apply("or", apply("eq", X, 50), apply("eq", Y, 50)), True),
        (apply("and", apply("eq", X, 50), apply("eq", Y, 50)), False),
        (apply("gt", apply("add", X, Y), 500), False),
        (apply("div", X, Y), False),
        (apply("mul", X, Y), False),
    ],
)
def test_the_values_of_an_expression_are_exact(evaluations, term, is_cheap):
    expected = {value_of(term, pair) for pair in itertools.product(range(100), repeat=2)} - {None}
    assert Formula(nodes_of(term), [np.arange(100)] * 2).values_taken().tolist() == sorted(expected)
    assert not is_cheap or sum(evaluations) == 400


def test_sorted_arrays():
    assert distinct(np.array([3, -1, 3, 0])).tolist() == [-1, 0, 3]
    assert distinct(np.array([2**62, -(2**62), 2**62])).tolist() == [-(2**62), 2**62]
    assert intersection_of(np.array([1, 4, 9]), np.array([0, 1, 2, 3, 4])).tolist() == [1, 4]


def test_expressions_that_look_alike_are_evaluated_once(model, evaluations):
    terms = " ".join(f"mul(x[{k}],x[{k + 1}])" for k in range(49))
    posted(model(array(50, "0..3"), tags("sum", list=terms, condition="(le,9)")))
    assert evaluations == [4 * 4, 4 * 4 * 7]  # its values, and its table with the hidden variable


def test_the_first_pass_lists_the_parts_and_builds_no_table(model, evaluations):
    constraints = "<intension>eq(x[1],x[0])</intension>" + tags("sum", list="x[0..2]", condition="(le,9)")
    parts = list_parts(model(array(5, "0..9"), constraints + "<allDifferent>x[]</allDifferent>"), {}).items
    assert [(list(part.scope), part.origin) for part in parts] == [([1, 0], 0), ([0, 1, 2], 1), ([0, 1, 2, 3, 4], 2)]
    equal, total, different = parts
    assert (evaluations, different.definition.kind.__name__) == ([], "AllDifferent")
    assert (equal.wake_sizes(), total.wake_sizes(), len(total.definition.allowed)) == ([9, 9], None, 220)


def test_a_long_horizon_makes_no_long_tables(model, evaluations, monkeypatch):
    tasks = model(
        array(2, "0..299"), tags("cumulative", origins="x[]", lengths="3 5", heights="2 2", condition="(le,3)")
    )
    flags = [each for each in posted(tasks).propagators if isinstance(each, InRanges)]
    assert (len(flags), max(evaluations)) == (302 + 304, 4)
    monkeypatch.setattr(table_rule, "MOST_TEST_TUPLES", 3000)
    assert sum(isinstance(each, InRanges) for each in posted(tasks, "str2").propagators) == len(flags) - 10


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_ranges_walk_the_tree_of_their_tables(model, monkeypatch, search):
    tests = [f"{name}(x[{k}],{c})" for k in range(3) for name, c in (("le", 20), ("eq", 64), ("gt", 63 + k))]
    tests += [f"in(x[{k}],set(0,5,63,66,69))" for k in range(3)]
    constraints = tags("cumulative", origins="x[]", lengths="20 25 30", heights="1 2 2", condition="(le,3)")
    constraints += tags("sum", list=" ".join(tests), coeffs="1 2 3 4 5 6 7 8 9 2 3 4", condition="(eq,17)")
    instance = model(array(3, "0..69"), constraints)
    tables, schedule = figures(instance, "adaptive-ct", search), posted(instance, fixed_call_order=True).schedule
    monkeypatch.setattr(table_rule, "WIDEST_TABULATED_TEST", 2)
    found = figures(instance, "adaptive-ct", search)
    assert (found["solutions"], found["nodes"]) == (tables["solutions"], tables["nodes"])
    assert tables["solutions"] > 0 < tables["failures"]
    assert posted(instance, fixed_call_order=True).schedule == schedule


def test_a_hybrid_table_does_not_try_the_values_of_its_columns(model, evaluations, monkeypatch):
    lengths, repeat = [], np.repeat
    monkeypatch.setattr(np, "repeat", lambda rows, count, **how: lengths.append(count) or repeat(rows, count, **how))
    rows = "".join(f"({k},{{{k},{k + 1}}},c0+{k})" for k in range(5))
    hybrid = table("x[]", rows).replace("<extension>", '<extension type="hybrid-2">')
    assert len(posted(model(array(3, "0..9999"), hybrid)).own) == 1
    assert (evaluations, max(lengths)) == ([], 2)


def test_a_tree_of_maxima_shares_one_array_of_values(model):
    posting = posted(model(array(9, "0..9999"), tags("maximum", list="x[1..8]", condition="(eq,x[0])")))
    assert (len(posting.values), len(set(map(id, posting.values)))) == (9 + 7, 1)


def test_a_nest_is_read_once(model, monkeypatch):
    read_nodes, weights_of, cost = [], algebra.weights_of, "x[0]"
    monkeypatch.setattr(algebra, "weights_of", lambda nodes: read_nodes.append(len(nodes)) or weights_of(nodes))
    for k in range(100):
        cost = f"sub(mul(x[{k}],x[{k + 1}]),{cost})"
    posted(model(array(101, "0 1"), "", f"<minimize>{cost}</minimize>"))
    assert sum(read_nodes) == 3 * 100 + 1


def test_weights_keep_their_signs_and_their_order():
    term = apply("sub", X, apply("mul", -1, apply("sub", apply("mul", Y, 3), apply("neg", apply("add", Z, 5)))))
    assert list(algebra.weights_of(nodes_of(term)).items()) == [(2, 1), (None, 5), (1, 3), (0, 1)]


@pytest.mark.parametrize(
    ("objective", "optimum"),
    [
        ("<minimize>mul(x[0],x[1])</minimize>", 3 * 3987),
        ('<maximize type="product">x[0] x[1] -2</maximize>', -6 * 3987),
        ('<minimize type="maximum">mul(x[0],x[1]) x[0]</minimize>', 3 * 3987),
    ],
)
def test_a_wide_cost_is_solved_by_its_bounds(model, objective, optimum):
    instance = model(array(2, "3..4000"), "<intension>ge(add(x[0],x[1]),3990)</intension>", objective)
    found = figures(instance, count=False, node_limit=100)
    assert (found["status"], found["objective"]) == ("OPTIMUM", optimum)
    assert sum(map(len, posted(instance).values[2:])) < 3000


@pytest.mark.parametrize(
    ("variables", "constraint", "parts"),
    [
        (array(2, "0 600"), tags("binPacking", list="add(x[0],1) x[1]", sizes="1 1", condition="(le,1)"), 4),
        (array(2, "0 1"), tags("binPacking", list="x[]", sizes="1 1", limits="1x50"), 4),
        (array(9, "0 1"), tags("binPacking", list="x[]", sizes="1 1 0x7", condition="(le,1)"), 4),
        (array(9, "0 1"), tags("binPacking", list="x[]", sizes="1 1 0x7", limits="1 1"), 4),
        (array(3, "0 1"), tags("cardinality", list="x[]", values="0..49", occurs="0x50"), 6),
        (array(2, "0 1"), tags("count", list="x[]", values="1..99", condition="(eq,1)"), 2),
        (array(3, "0 1"), tags("noOverlap", origins="(x[0],0)(x[1],0)(x[2],0)", lengths="(1,1)(1,1)(1,1)"), 3),
        (array(5, "0..9999"), tags("cumulative", origins="x[]", lengths="3x5", heights="1x2 0x3", condition="(ne,2)"), 20),
    ],
)  # fmt: skip
def test_the_limit_counts_the_parts_that_are_made(model, monkeypatch, variables, constraint, parts):
    instance = model(variables, constraint)
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", parts)
    posted(instance)
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", parts - 1)
    with pytest.raises(UnsupportedError, match="parts"):
        posted(instance)


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_a_cumulative_with_too_many_parts_is_timetabled(model, monkeypatch, search):
    tasks = tags("cumulative", origins="x[]", lengths="2 3 0 2", heights="1 2 2 2", condition="(le,3)")
    instance = model(array(4, "0..4"), tasks)
    by_time = figures(instance, search=search)
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", 5)
    ours, theirs = (figures(instance, alg, search) for alg in ("adaptive-ct", "ct"))
    assert (ours["solutions"], ours["nodes"]) == (by_time["solutions"], theirs["nodes"])
    assert Timetable in map(type, posted(instance).propagators)
    assert (by_time["forced_compact_forms"], ours["forced_compact_forms"]) == (False, True)
    assert figures(instance, search="auto")["forced_compact_forms"] is False


@pytest.mark.parametrize(
    ("constraint", "solutions"),
    [
        (tags("count", list="x[]", values="3..50", condition="(eq,1)"), 2 * 48 * 12),
        (tags("nValues", list="x[]", **{"except": "3..50"}, condition="(eq,1)"), 12 + 2 * 48 * 12),
        (tags("binPacking", list="x[]", sizes="1 1", condition="(le,1)"), 60 * 59),
    ],
)
def test_the_stronger_rewritings_do_not_list_many_values(model, monkeypatch, constraint, solutions):
    monkeypatch.setattr(rewriter, "_FEW_LISTED", 50)
    instance, lengths = model(array(2, "0..59"), constraint), []
    renumbered = post_expressions.renumbered
    monkeypatch.setattr(
        post_expressions, "renumbered", lambda term: lengths.append(len(nodes_of(term))) or renumbered(term)
    )
    Posting(instance, load(find("adaptive-ct")), stronger_rewritings=True)
    compact = sum(lengths)
    lengths.clear()
    posted(instance)
    assert 2 * compact < sum(lengths)
    assert figures(instance, "adaptive-ct", "auto")["solutions"] == solutions


@pytest.mark.parametrize("sizes", ["1 3 4", "0 3 5", "0 3 2"])
@pytest.mark.parametrize("condition", ["(le,5)", "(ge,5)"])
def test_too_many_bins_are_checked_item_by_item(model, monkeypatch, condition, sizes):
    instance = model(array(3, "0..5"), tags("binPacking", list="x[]", sizes=sizes, condition=condition))
    by_bin = figures(instance)["solutions"]
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", 3 * 3)
    assert figures(instance)["solutions"] == by_bin > 0


def test_too_many_excepted_values_are_tested_as_a_range(model, monkeypatch):
    instance = model(array(2, "0..9"), tags("nValues", list="x[]", **{"except": "1..7"}, condition="(eq,1)"))
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", 10)
    assert len(posted(instance).values) < 7
    assert figures(instance)["solutions"] == 3 + 2 * 3 * 7


@pytest.mark.parametrize(
    ("limit", "constraint"),
    [
        ("VARIABLES", "<allDifferent>x[] add(x[0],1) add(x[1],1) add(x[2],1)</allDifferent>"),
        ("VALUES", table("add(x[0],1) x[1]", "(1,1)")),
        ("VECTOR_PAIRS", f"<allDifferent>{'<list>x[0..1]</list>' * 3}</allDifferent>"),
        ("LIST_ITEMS", tags("regular", list="x[]", transitions="(a,0,a)", start="a", final="a")),
    ],
)
def test_a_limit_that_is_exceeded_when_solving_is_no_error(model, monkeypatch, limit, constraint):
    instance = model(array(3, "0..99"), constraint)
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(UnsupportedError, match="limit"):
        posted(instance)
