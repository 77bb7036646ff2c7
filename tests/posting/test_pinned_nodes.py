"""Node counts of every kind of constraint that is not a plain table. Users publish them, so they must never change.

A variable's degree comes from the propagators that are posted, so a new rewriting can move these figures even if
it prunes the same values. All of them were taken from release 2, but for the kinds that it did not read.
"""

import functools
import itertools
from random import Random

import pytest

from csprun.model.objective import AGGREGATES
from csprun.posting.rewriting import RULES
from csprun.xcsp.reader import read
from tests.helpers import figures, table, write, xcsp3
from tests.posting.models import tags

VARIABLES = '<array id="x" size="[10]">0..5</array><array id="b" size="[6]">0 1</array><var id="wide">0..9999</var>'
INVERSE = '<array id="inverse" size="[6]">0..5</array>'
EXPRESSIONS = "add(x[0],x[1]) mul(x[2],x[3]) dist(x[4],x[5]) add(x[6],2) max(x[7],x[8])"
HYBRID = "(≥c1,≠2,*,c0+1,*,≤3,*)(1..3,*,c0,*,{0,4},*,≠c1)(*,≤c2,∁1..2,*,*,c3-1,5)"
TRANSITIONS = "".join(f"(q{q},{a},q{(q + a) % 3})" for q in range(3) for a in range(6) if (q, a) != (1, 2))
COSTS = "add(x[0],x[1],x[2],x[9],1) add(mul(x[3],x[4]),x[5],x[0],x[7],1) add(dist(x[6],x[7]),x[8],x[2],x[4],1)"
FACTORS = "3 1 4 1 5 2 6"


@functools.cache
def background():
    """Random tables over `x` and `b`. Ternary ones prune late, so nodes depend on the order of the variables."""
    draw = Random(1).random  # the only method that gives the same numbers in every Python
    triples = sorted(itertools.combinations(range(10), 3), key=lambda _: draw())[:20]
    shapes = [(f"x[{i}] x[{j}] x[{k}]", (6, 6, 6), 0.61) for i, j, k in triples]
    shapes += [(f"x[{i}] b[{i % 6}]", (6, 2), 0.8) for i in range(10)]
    tables = []
    for scope, sizes, share in shapes:
        rows = [row for row in itertools.product(*map(range, sizes)) if draw() < share]
        tables.append(table(scope, "".join(map(str, rows)).replace(" ", "")))
    return "".join(tables) + "<intension>eq(wide,mul(x[9],1999))</intension>"


def hybrid(scope, tuples, kind="supports"):
    return f'<extension type="hybrid-2"><list>{scope}</list><{kind}>{tuples}</{kind}></extension>'


def lists(tag, *scopes, rest=""):
    return f"<{tag}>{''.join(f'<list>{scope}</list>' for scope in scopes)}{rest}</{tag}>"


CONSTRAINTS = {
    "count": tags("count", list="x[0..8]", values="2", condition="(eq,x[9])"),
    "count, values": tags("count", list=EXPRESSIONS, values="2 4 x[9]", condition="(ge,3)"),
    "nValues": tags("nValues", list="x[]", condition="(le,4)"),
    "nValues, wide": tags("nValues", list=EXPRESSIONS, condition="(eq,3)"),
    "cardinality": tags("cardinality", list="x[]", values="0 1 2", occurs="1..2 2..3 0..1"),
    "cardinality, variables": tags("cardinality", list="x[0..7]", values="1 4", occurs="x[8] x[9]"),
    "allEqual": tags("allEqual", list="x[0] dist(x[3],x[4]) x[8]"),
    "allEqual, except": tags("allEqual", list="x[0..6]", **{"except": "0 1 2"}),
    "member": tags("element", list="x[0..6]", value="x[8]"),
    "clause": "<clause>b[0] not(b[1]) b[2]</clause><clause>not(b[3]) b[4] not(b[5]) eq(x[1],x[7])</clause>",
    "ordered": tags("ordered", list="x[1] x[4] add(x[6],x[7]) wide", lengths="0 1 x[2]", operator="le"),
    "lex": lists("lex", "x[0..2]", "x[3..5]", "x[6..8]", rest="<operator>lt</operator>"),
    "lex, matrix": tags("lex", matrix="(x[0],x[1],x[2])(x[3],x[4],x[5])(x[6],x[7],x[8])", operator="ge"),
    "precedence": tags("precedence", list="x[]", values="1 3 5"),
    "maximum": tags("maximum", list="x[0..6]", condition="(eq,x[8])"),
    "minimum, bound": tags("minimum", list=EXPRESSIONS, condition="(ge,2)"),
    "channel": lists("channel", "x[0..3]"),
    "channel, two lists": lists("channel", "x[0..1]", "x[4..9]"),
    "channel, both ways": lists("channel", "x[0..5]", "inverse[]"),
    "channel, value": tags("channel", list="b[0..2]", value="x[7]"),
    "circuit": tags("circuit", list="x[0..5]"),
    "circuit, size": tags("circuit", list="x[2..7]", size="x[9]"),
    "noOverlap": tags("noOverlap", origins="x[0..3]", lengths="1 2 1 x[8]"),
    "noOverlap, boxes": tags("noOverlap", origins="(x[0],x[1])(x[2],x[3])(x[4],x[5])", lengths="(2,3)(3,x[8])(2,2)"),
    "cumulative": tags("cumulative", origins="x[0..5]", lengths="2 1 3 2 x[8] 1", heights="1 2 1 2 1 3", condition="(le,4)"),
    "cumulative, long": tags("cumulative", origins="x[0..3] wide", lengths="2 1 3 2 4", heights="1 2 x[7] 2 1", condition="(le,4)"),
    "binPacking": tags("binPacking", list="x[0..6]", sizes=FACTORS, condition="(le,7)"),
    "binPacking, least": tags("binPacking", list="x[0..6]", sizes=FACTORS, condition="(ge,4)"),
    "binPacking, loads": tags("binPacking", list="b[]", sizes="1 2 1 1 2 1", loads="x[7] x[8]"),
    "knapsack": f"<knapsack><list>x[0..6]</list><weights>{FACTORS}</weights><condition>(le,55)</condition>"
    "<profits>2 5 1 4 3 3 1</profits><condition>(ge,45)</condition></knapsack>",
    "maximumArg": tags("maximumArg", list="x[0..6]", condition="(eq,x[8])"),
    "minimumArg, first": tags("minimumArg", list=EXPRESSIONS, condition="(eq,x[9])").replace(">", ' rank="first">', 1),
    "member, reified": tags("element", list="x[0..6]", value="x[8]").replace(">", ' reifiedBy="b[1]">', 1),
    "flow": tags("flow", list="x[0..4]", balance="4 0 -4", arcs="(0,1)(0,2)(1,2)(1,0)(2,1)"),
    "hybrid": hybrid("x[0..6]", HYBRID),
    "hybrid, conflicts": hybrid("x[0..6]", HYBRID, "conflicts"),
    "regular": tags("regular", list="x[]", transitions=TRANSITIONS, start="q0", final="q1"),
    "sum": tags("sum", list="x[0..6]", coeffs=FACTORS, condition="(eq,52)"),
    "sum, small": tags("sum", list="x[3..6]", condition="(le,9)"),
    "sum, products": tags("sum", list="x[0..3]", coeffs="x[4..7]", condition="(lt,18)"),
    "element": tags("element", list="x[0..5]", index="x[7]", value="x[8]"),
    "element, condition": tags("element", list=EXPRESSIONS, index="x[9]", condition="(gt,3)"),
    "element, matrix": tags("element", matrix="(x[0],x[1],x[2])(x[3],x[4],x[5])", index="b[0] x[7]", value="x[8]"),
    "allDifferent": tags("allDifferent", list="x[2..7]"),
    "allDifferent, small": tags("allDifferent", list="x[0..3]"),
    "allDifferent, expressions": tags("allDifferent", list=EXPRESSIONS),
    "allDifferent, except": tags("allDifferent", list="x[0..6]", **{"except": "0"}),
    "allDifferent, lists": lists("allDifferent", "x[0..2]", "x[3..5]", "x[6..8]"),
}  # fmt: skip

# Solutions, and the nodes to count them under dom-ddeg and under dom-wdeg.
COUNTED = {
    "count": (2902, 3043, 3087),
    "count, values": (3735, 3937, 4005),
    "nValues": (2644, 2857, 2958),
    "nValues, wide": (2170, 2456, 2534),
    "cardinality": (1887, 2021, 2071),
    "cardinality, variables": (332, 455, 515),
    "allEqual": (166, 186, 188),
    "allEqual, except": (3100, 3134, 3141),
    "member": (9601, 9808, 9828),
    "clause": (11858, 12033, 12032),
    "ordered": (3665, 3757, 3762),
    "lex": (1672, 1796, 1783),
    "lex, matrix": (753, 785, 783),
    "precedence": (2924, 2963, 2985),
    "maximum": (3727, 3818, 3841),
    "minimum, bound": (5771, 5863, 5873),
    "channel": (46, 51, 51),
    "channel, two lists": (148, 169, 174),
    "channel, both ways": (62, 100, 90),
    "channel, value": (1170, 1264, 1274),
    "circuit": (14, 37, 36),
    "circuit, size": (2, 53, 45),
    "noOverlap": (900, 935, 940),
    "noOverlap, boxes": (7218, 7378, 7408),
    "cumulative": (2857, 3009, 3062),
    "cumulative, long": (5407, 5602, 5608),
    "binPacking": (4601, 4688, 4691),
    "binPacking, least": (1976, 2099, 2124),
    "binPacking, loads": (159, 212, 227),
    "knapsack": (4122, 4238, 4299),
    "maximumArg": (2578, 2660, 2744),
    "minimumArg, first": (3110, 3283, 3379),
    "member, reified": (6813, 7011, 7010),
    "flow": (48, 66, 67),
    "hybrid": (2872, 2930, 2946),
    "hybrid, conflicts": (11329, 11492, 11504),
    "regular": (3140, 3396, 3581),
    "sum": (130, 263, 281),
    "sum, small": (7218, 7378, 7394),
    "sum, products": (4657, 4798, 4826),
    "element": (1973, 2132, 2205),
    "element, condition": (5563, 5670, 5708),
    "element, matrix": (1242, 1367, 1387),
    "allDifferent": (100, 170, 164),
    "allDifferent, small": (2504, 2554, 2574),
    "allDifferent, expressions": (4026, 4228, 4248),
    "allDifferent, except": (302, 349, 389),
    "allDifferent, lists": (13969, 14126, 14149),
}

# The optimum, and the nodes to prove it under dom-ddeg and under dom-wdeg.
OPTIMISED = {
    ("minimize", "sum"): (39, 62, 101),
    ("minimize", "product"): (2160, 67, 105),
    ("minimize", "minimum"): (8, 41, 64),
    ("minimize", "maximum"): (15, 43, 44),
    ("minimize", "nValues"): (3, 63, 97),
    ("minimize", "expression"): (-20, 55, 47),
    ("maximize", "sum"): (184, 126, 136),
    ("maximize", "product"): (221952, 105, 95),
    ("maximize", "minimum"): (48, 60, 74),
    ("maximize", "maximum"): (80, 52, 58),
    ("maximize", "nValues"): (9, 71, 102),
    ("maximize", "expression"): (25, 30, 30),
}


def with_constraint(folder, name):
    variables = VARIABLES + INVERSE if "inverse" in CONSTRAINTS[name] else VARIABLES
    return write(folder / "a.xml", xcsp3(variables, background() + CONSTRAINTS[name]))


def with_objective(folder, sense, aggregate):
    if aggregate == "expression":
        goal = f"<{sense}>sub(mul(x[0],x[5]),add(dist(x[2],x[7]),mul(3,x[8])))</{sense}>"
    else:
        terms, factors = ("x[]", "1x5 2x5") if aggregate == "nValues" else (COSTS, "3 2 4")
        goal = f'<{sense} type="{aggregate}"><list>{terms}</list><coeffs>{factors}</coeffs></{sense}>'
    text = xcsp3(VARIABLES, background()).replace('"CSP"', '"COP"')
    return write(folder / "a.xml", text.replace("</instance>", f"<objectives>{goal}</objectives></instance>"))


def measured(file, alg, key):
    """The figure named `key`, on which the searches must agree, and the nodes of each search."""
    ddeg, wdeg = (figures(file, alg, search, count=key == "solutions") for search in ("dom-ddeg", "dom-wdeg"))
    assert ddeg[key] == wdeg[key]
    return ddeg[key], ddeg["nodes"], wdeg["nodes"]


@pytest.mark.parametrize("name", CONSTRAINTS)
@pytest.mark.slow
def test_the_nodes_of_a_constraint(tmp_path, name):
    for alg in ("str2", "adaptive-ct"):
        assert measured(with_constraint(tmp_path, name), alg, "solutions") == COUNTED[name], alg


@pytest.mark.parametrize("aggregate", [*AGGREGATES, "expression"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_nodes_of_an_objective(tmp_path, sense, aggregate):
    for alg in ("str2", "adaptive-ct"):
        assert measured(with_objective(tmp_path, sense, aggregate), alg, "objective") == OPTIMISED[sense, aggregate], (
            alg
        )


def test_every_rewritten_kind_is_pinned(tmp_path):
    instance = read(write(tmp_path / "a.xml", xcsp3(VARIABLES + INVERSE, "".join(CONSTRAINTS.values()))))
    assert set(RULES) - {type(constraint) for constraint in instance.constraints} == set()
