"""Long lists cost in proportion to their length. These tests count work and sizes."""

import itertools
import tracemalloc
from random import Random

import pytest

from csprun.algorithms.str2 import Str2ByColumns
from csprun.engine.structures.overlaps import overlaps_of
from csprun.errors import UnsupportedError
from csprun.model import limits
from csprun.native import mode
from csprun.posting import table_rule
from csprun.posting.constraints import element
from csprun.posting.constraints.element import Element
from csprun.posting.constraints.intension import Intension
from csprun.records.catalogue import SEARCH, find
from csprun.records.options import Limits, Options
from csprun.records.record import Figures
from csprun.run.job import Column, InstanceFile, Job
from csprun.solver.solver import Solver
from tests.helpers import figures
from tests.posting.models import tags
from tests.posting.test_cost_of_building import array, model, posted  # noqa: F401

# ruff: noqa: F811


def test_an_element_tests_only_the_items_that_changed(model, monkeypatch):
    tested, has_support = [], Element.has_support
    monkeypatch.setattr(Element, "has_support", lambda self, value: tested.append(value) or has_support(self, value))
    variables = array(200, "0..9") + '<var id="i">0..199</var><var id="v">5..20</var>'
    found = figures(model(variables, tags("element", list="x[]", index="i", value="v")), count=False, compiled=False)
    assert found["solutions"] == 1
    assert 200 < len(tested) < 4 * 200


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_an_element_with_repeated_items_prunes_as_if_it_tested_them_all(model, monkeypatch, search):
    items = " ".join(f"x[{k}]" for k in Random(0).choices(range(4), k=30))
    constraints = tags("element", list=items, index="i", value="v") + "<intension>lt(x[0],x[2])</intension>"
    instance = model(array(4, "0..2") + '<var id="i">0..31</var><var id="v">2..9</var>', constraints)
    own = figures(instance, search=search)
    monkeypatch.setattr(element, "RECENT", 0)
    scanning = figures(instance, search=search, compiled=False)
    assert (own["solutions"], own["nodes"], own["fallbacks"]) == (scanning["solutions"], scanning["nodes"], 1)


def test_pairs_of_tasks_with_wide_domains_leave_nothing_on_the_trail(model):
    instance = model(array(40, "0..999"), tags("noOverlap", origins="x[]", lengths="2x40"))
    with mode.running(compiled=True):
        solver = Solver.of(instance, Options(find("adaptive-ct"))).link()
        solver.run()
    assert sum(isinstance(each, Intension) for each in solver.posting.propagators) == 780
    assert (solver.search.solutions, solver.network.trail.top < 40**3 // 2) == (1, True)


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg"])
def test_expressions_past_the_budget_of_bits_walk_the_same_tree(model, monkeypatch, search):
    tasks = tags("cumulative", origins="x[]", lengths="d[]", heights="1 2 2", condition="(le,3)")
    instance = model(array(3, "0..4") + '<array id="d" size="[3]">2..4</array>', tasks)
    as_bits = figures(instance, "adaptive-ct", search)
    monkeypatch.setattr(table_rule, "FEW_LITERALS", 5)
    monkeypatch.setattr(table_rule, "MOST_WIDE_BITS", 200)
    kinds = [type(each) for each in posted(instance).propagators if each.arity == 3]
    assert kinds[0] is not Str2ByColumns
    assert Str2ByColumns in kinds
    found = figures(instance, "adaptive-ct", search)
    assert (found["solutions"], found["nodes"]) == (as_bits["solutions"], as_bits["nodes"])


@pytest.mark.parametrize(
    ("constraint", "most_parts"),
    [
        (tags("noOverlap", origins="x[]", lengths="0x4 2 2"), 1),
        (tags("cumulative", origins="x[]", lengths="0x4 2 2", heights="1x6", condition="(ne,2)"), 8),
    ],
)
def test_tasks_of_no_length_do_not_count_towards_the_limit(model, monkeypatch, constraint, most_parts):
    instance = model(array(6, "0..2"), constraint)
    monkeypatch.setattr(limits, "REWRITTEN_PARTS", most_parts)
    assert figures(instance)["solutions"] == 3**4 * 2


def test_an_automaton_past_the_limit_is_refused_before_its_layers_are_kept(model, monkeypatch):
    transitions = "".join(f"(a,{k},b)(b,{k},a)" for k in range(500))
    instance = model(array(2001, "0..499"), tags("regular", list="x[]", transitions=transitions, start="a", final="a"))
    monkeypatch.setattr(limits, "LIST_ITEMS", 10**6)
    tracemalloc.start()
    with pytest.raises(UnsupportedError, match="transitions"):
        posted(instance)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 10**6  # the layers would take 12 bytes for each transition


def test_overlaps_are_all_found_though_the_busiest_variable_is_skipped():
    draw = Random(0)
    scopes = [[0, *draw.sample(range(1, 12), draw.randint(0, 3))] for _ in range(25)]
    shared = {tuple(sorted(set(a) & set(b))) for a, b in itertools.combinations(scopes, 2)} - {(0,)}
    assert overlaps_of(scopes) == {each: [k for k in range(25) if set(each) <= set(scopes[k])] for each in shared}


@pytest.mark.parametrize(
    ("search", "build_seconds", "advises"), [("dom-ddeg", None, True), ("dom-ddeg", 1.0, False), ("auto", None, False)]
)
def test_a_limit_that_is_reached_while_building_points_to_auto(tmp_path, search, build_seconds, advises):
    (path := tmp_path / "a.xml").touch()
    job = Job(InstanceFile.at(path), Column.of(Options(find("ct"), find(search, SEARCH)), hashed=False), Limits())
    stopped = Figures(status="MEMOUT", message="too much", parse_seconds=0.1, build_seconds=build_seconds)
    assert ("--search auto" in job.result(stopped).record.message) == advises
