"""What the default keeps as it is, and what is stored once, change no tree."""

import itertools
from random import Random

import pytest

from csprun.algorithms.adaptive_ct import AdaptiveCt
from csprun.algorithms.ct import CompactTable
from csprun.posting import table_rule
from csprun.posting.posting import Posting
from csprun.xcsp.reader import read
from tests.helpers import csprun, figures, table, write, xcsp3
from tests.posting.models import tags

SEARCHES = pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])


@pytest.fixture
def instance_of(tmp_path):
    return lambda variables, constraints: read(write(tmp_path / "a.xml", xcsp3(variables, constraints)))


def methods(instance, algorithm):
    return [type(each).__name__ for each in Posting(instance, algorithm).propagators]


def tree(instance, alg, search):
    found = figures(instance, alg, search)
    return found["status"], found["solutions"], found["nodes"], found["solution"]


def inequalities(draw, count):
    for k in range(count):
        a, b, c = (f"x[{x}]" for x in draw.sample(range(7), 3))
        operator, limit = draw.choice(["le", "gt", "ne"]), draw.randint(4, 12)
        if k % 2:
            yield tags("sum", list=f"{a} {b} {c}", coeffs="2 -1 1", condition=f"({operator},{limit})")
        else:
            yield f"<intension>{operator}({a},add({b},mul(-1,{c}),{limit - 8}))</intension>"


@SEARCHES
@pytest.mark.parametrize("seed", range(4))
def test_inequalities_stay_as_they_are_on_the_same_tree(instance_of, seed, search):
    instance = instance_of('<array id="x" size="[7]">0..6</array>', "".join(inequalities(Random(seed), 14)))
    assert (set(methods(instance, AdaptiveCt)), set(methods(instance, CompactTable))) == ({"Linear"}, {"CompactTable"})
    assert tree(instance, "adaptive-ct", search) == tree(instance, "ct", search)


@pytest.mark.parametrize(
    "constraint",
    [
        tags("sum", list="x[]", condition="(eq,9)"),
        tags("sum", list="x[]", coeffs="1 0 1", condition="(le,9)"),
        "<intension>le(add(x[0],x[1],x[2]),add(x[1],5))</intension>",
        tags("sum", list="x[]", coeffs=f"1 1 {1 << 60}", condition="(le,9)"),
    ],
)
def test_what_bounds_would_treat_otherwise_is_still_a_table(instance_of, constraint):
    assert "Linear" not in methods(instance_of('<array id="x" size="[3]">0..9</array>', constraint), AdaptiveCt)


@pytest.mark.parametrize(("total", "last"), [(1000 + 2 * 220, "CompactTable"), (1000 + 2 * 220 - 1, "Linear")])
def test_a_spared_table_still_counts_towards_the_total(instance_of, monkeypatch, total, last):
    monkeypatch.setattr(table_rule, "FEW_CELLS", 0)
    monkeypatch.setattr(table_rule, "MOST_TUPLES_IN_ALL", total)
    spared = tags("sum", list="x[]", condition="(le,9)")  # 220 of 1,000 combinations
    instance = instance_of('<array id="x" size="[3]">0..9</array>', 2 * spared + spared.replace("le", "eq"))
    assert methods(instance, CompactTable)[2] == last
    assert (methods(instance, AdaptiveCt)[2] == "Linear") == (last == "Linear")


def over_holes(instance_of, kind, more=""):
    draw = Random(1)
    domains = "".join(f'<var id="v{k}">{" ".join(map(str, sorted(draw.sample(range(6), 4))))}</var>' for k in range(9))
    rows = "".join(f"({a},{b},{c})" for a, b, c in draw.sample(list(itertools.product(range(6), repeat=3)), 110))
    scopes = "".join(f"<args>v{k} v{(k + 1) % 9} v{(k + 4) % 9}</args>" for k in range(9))
    return instance_of(domains, f"<group>{table('%0 %1 %2', rows, kind)}{scopes}</group>{more}")


def copies(instance):
    return len({id(each.masks) for each in Posting(instance, CompactTable).own})


def test_one_table_over_similar_domains_is_stored_once(instance_of, monkeypatch):
    assert copies(over_holes(instance_of, "supports")) == 9
    monkeypatch.setattr(table_rule, "MOST_COPIED_CELLS", 0)
    assert copies(over_holes(instance_of, "supports")) == 1


@SEARCHES
@pytest.mark.parametrize("alg", ["adaptive-ct", "str3", "mddc"])
@pytest.mark.parametrize("kind", ["supports", "conflicts"])
@pytest.mark.parametrize("more", ["", "<intension>eq(add(v0,v1),v2)</intension>"], ids=["alone", "beside"])
def test_storing_it_once_changes_no_tree(instance_of, monkeypatch, alg, kind, more, search):
    monkeypatch.setattr(table_rule, "MOST_COMBINATIONS", 64)
    instance = over_holes(instance_of, kind, more)
    apart = tree(instance, alg, search)
    monkeypatch.setattr(table_rule, "MOST_COPIED_CELLS", 0)
    assert tree(instance, alg, search) == apart
    assert apart[1] > 0


@pytest.mark.slow
def test_one_star_adds_a_row_for_each_variable_and_no_more(instance_of):
    instance = instance_of('<array id="x" size="[2]">0..999</array>', table("x[]", "(1,2)(3,*)"))
    assert figures(instance, "ct", with_counters=True)["counters"]["structure_bytes"] < 13 * 2000


def test_a_count_starts_by_naming_the_variables_in_no_constraint(tmp_path):
    variables = '<array id="x" size="[4]">0..2</array><var id="fixed">1</var>'
    path = write(tmp_path / "a.xml", xcsp3(variables, table("x[0] x[1]", "(1,2)")))
    done = csprun("solve", path, "--count")
    assert "no constraint holds 2 variables (x[2], x[3]), which multiplies the count by 9;" in done.stderr
    assert "d FOUND SOLUTIONS 9" in done.stdout
    assert "no constraint" not in csprun("solve", path).stderr


@pytest.mark.parametrize("seed", range(4))
def test_disequalities_are_called_in_the_same_order_as_their_tables(instance_of, seed):
    draw, constraints = Random(seed), []
    for _ in range(12):
        scope = " ".join(f"x[{x}]" for x in draw.sample(range(7), 3))
        rows = draw.sample(list(itertools.product(range(7), repeat=3)), 220)
        constraints.append(table(scope, "".join(f"({a},{b},{c})" for a, b, c in rows)))
        for _ in range(3):
            scope = " ".join(f"x[{x}]" for x in draw.sample(range(7), 3))
            constraints.append(tags("sum", list=scope, coeffs="1 1 -1", condition=f"(ne,{draw.randint(1, 5)})"))
    instance = instance_of('<array id="x" size="[7]">0..6</array>', "".join(constraints))
    assert methods(instance, AdaptiveCt).count("Linear") == 36
    assert tree(instance, "adaptive-ct", "dom-wdeg") == tree(instance, "ct", "dom-wdeg")
