"""Constraints that cannot be written out as tuples."""

import itertools
import math
from random import Random

import pytest

from csprun.errors import UnsupportedError
from csprun.posting import table_rule
from csprun.records.catalogue import GAC_ALGORITHMS
from tests.helpers import figures, pigeons, table, write, xcsp3
from tests.posting.models import tags


@pytest.fixture
def solve(tmp_path):
    return lambda variables, constraints, **options: figures(
        write(tmp_path / "a.xml", xcsp3(variables, constraints)), **options
    )


def array(size, domain):
    return f'<array id="x" size="[{size}]">{domain}</array>'


def rows(lists):
    return "".join(f"({','.join(map(str, row))})" for row in lists)


@pytest.mark.parametrize("alg", GAC_ALGORITHMS)
def test_ten_conflicts_over_twenty_variables_are_not_expanded(solve, alg):
    found = solve(
        array(20, "0..9"), table("x[]", rows([0] * 19 + [a] for a in range(10)), "conflicts"), alg=alg, count=False
    )
    assert (found["status"], found["fallbacks"], found["nodes"]) == (
        "SAT",
        alg not in ("str-n", "ct-neg", "adaptive-ct"),
        20,
    )
    assert list(found["solution"].values()) == [0] * 18 + [1, 0]


@pytest.mark.parametrize(("alg", "fallbacks"), [("str2", 0), ("ct", 0), ("adaptive-ct", 0), ("str3", 1), ("mddc", 1)])
def test_a_wide_starred_table_stays_with_the_algorithms_that_take_stars(solve, alg, fallbacks):
    found = solve(array(20, "0..9"), table("x[]", rows([[7] + ["*"] * 19, ["*"] * 19 + [3]])), alg=alg, count=False)
    assert (found["fallbacks"], found["solution"]["x[19]"]) == (fallbacks, 3)


@pytest.mark.parametrize("seed", range(12))
def test_fallbacks_prune_as_much_as_tables(solve, seed, monkeypatch):
    draw, values = Random(seed), [0, 1, 2, 3] + ["*"] * (seed % 4)
    scopes = [" ".join(f"x[{k}]" for k in draw.sample(range(7), 4)) for _ in range(7)]
    count = [150, 60, 25, 14][seed % 4]
    tables = [table(scope, rows(draw.choices(values, k=4) for _ in range(count)), "conflicts") for scope in scopes[2:]]
    different = [f"<allDifferent>{scopes[0]}</allDifferent>", tags("allDifferent", list=scopes[1], **{"except": 0})]
    tabulated = solve(array(7, "0..3"), "".join(tables + different))
    for name in ("MOST_CELLS", "FEW_CELLS", "MODEST_GROWTH", "MOST_GLOBAL_COMBINATIONS"):
        monkeypatch.setattr(table_rule, name, 0)
    direct = solve(array(7, "0..3"), "".join(tables + different))
    assert (tabulated["fallbacks"], direct["fallbacks"]) == (0, 7)
    assert (direct["solutions"], direct["nodes"]) == (tabulated["solutions"], tabulated["nodes"])


def test_all_different_sees_too_few_values_at_the_root(solve):
    found = solve(array(40, "1..39"), "<allDifferent>x[]</allDifferent>")
    assert (found["status"], found["nodes"]) == ("UNSAT", 0)


@pytest.mark.parametrize(
    ("constraint", "solutions"),
    [
        ("<sum><list>x[]</list><condition>(eq,100)</condition></sum>", math.comb(102, 2)),
        ("<intension>eq(add(x[0],mul(2,x[1]),x[2]),3000)</intension><intension>le(x[0],1)</intension>", 3001),
        ("<intension>and(eq(mul(x[0],x[1]),997),eq(x[2],mod(x[0],10)))</intension>", 2),
        (
            "<element><list>x[1] 5</list><index>x[0]</index><value>x[2]</value></element><intension>lt(x[1],9)</intension>",
            18,
        ),
    ],
)
def test_wide_domains(solve, constraint, solutions):
    assert solve(array(3, "0..1000000"), constraint)["solutions"] == solutions


@pytest.mark.parametrize(("alg", "fallbacks"), [("mddc", 0), ("adaptive-mddc", 0), ("str3", 1)])
def test_a_long_automaton_goes_straight_to_a_diagram(solve, alg, fallbacks):
    automaton = tags("regular", list="x[]", transitions="(a,0,a)(a,1,b)(b,0,b)(b,1,a)", start="a", final="b")
    found = solve(array(3000, "0 1"), automaton, alg=alg, count=False)
    assert (found["status"], found["fallbacks"], sum(found["solution"].values())) == ("SAT", fallbacks, 1)


def test_an_automaton_whose_diagram_is_exponential(solve):
    # Some 1 is followed by another, 30 places on.
    arcs = [("a", 0, "a"), ("a", 1, "a"), ("a", 1, "q0"), ("q29", 1, "z"), ("z", 0, "z"), ("z", 1, "z")]
    arcs += [(f"q{k}", value, f"q{k + 1}") for k, value in itertools.product(range(29), (0, 1))]
    found = solve(
        array(90, "0 1"), tags("regular", list="x[]", transitions=rows(arcs), start="a", final="z"), count=False
    )
    assert [k for k, value in enumerate(found["solution"].values()) if value] == [59, 89]


def test_small_expressions_are_exact_beyond_64_bits_and_large_ones_refused(solve):
    assert (
        solve(array(2, "4294967296 4294967297"), "<intension>gt(mul(x[0],x[1],x[1]),0)</intension>")["solutions"] == 4
    )
    with pytest.raises(UnsupportedError, match="62 bits"):
        solve(array(4, "0..1000000"), "<intension>eq(mul(x[0],x[1],x[2],x[3]),7)</intension>")


def test_an_element_on_a_matrix(solve):
    element = tags("element", matrix="(1,2,3)(4,5,2)", index="x[0] x[1]", value="2")
    assert solve(array(2, "-1..4"), element)["solutions"] == 2


def test_restarts_keep_counts_exact_and_runs_equal(tmp_path, solve):
    runs = [figures(write(tmp_path / "p.xml", pigeons(8)), search="dom-wdeg") for _ in range(2)]
    assert runs[0]["status"] == "UNSAT"
    assert runs[0]["nodes"] == runs[1]["nodes"] != math.factorial(7) - 1
    for seed in range(8):
        draw, pairs = Random(seed), list(itertools.product(range(8), repeat=2))
        scopes = draw.sample(list(itertools.combinations(range(24), 2)), 140)
        tables = "".join(table(f"x[{a}] x[{b}]", rows(draw.sample(pairs, 19)), "conflicts") for a, b in scopes)
        counts = {solve(array(24, "0..7"), tables, search=search)["solutions"] for search in ("dom-ddeg", "dom-wdeg")}
        assert len(counts) == 1


@pytest.mark.parametrize(
    ("constraint", "count"),
    [
        ("<sum><list>x</list><coeffs>y</coeffs><condition>(eq,12)</condition></sum>", 6),
        ("<allDifferent>mul(x,y) 0</allDifferent><intension>le(add(x,y),3)</intension>", 3),
        ("<element><list>5 7 5</list><index>sub(mul(x,y),1)</index><value>5</value></element>", 3),
    ],
)
def test_terms_too_wide_to_become_variables(tmp_path, constraint, count):
    text = xcsp3('<var id="x">0..4000</var><var id="y">0..4000</var>', constraint)
    assert figures(write(tmp_path / "a.xml", text))["solutions"] == count
