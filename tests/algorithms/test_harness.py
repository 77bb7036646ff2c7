"""Every algorithm against brute force, compiled and not."""

from functools import cache

import pytest
from hypothesis import given, note, settings
from hypothesis import strategies as st

from csprun.records.catalogue import BUILT_IN, GAC_ALGORITHMS
from csprun.solver.plugins import load
from csprun.verify import reference, samples
from csprun.verify.replay import Replay, compare_searches
from csprun.verify.samples import CONFLICTS, EDGES, SMALL
from csprun.verify.scenario import Scenario, Step

pytestmark = pytest.mark.usefixtures("compiled")
each_algorithm = pytest.mark.parametrize("name", GAC_ALGORITHMS)

# Every algorithm gets the same scenarios, so brute force runs once.
sample, closure, search = cache(samples.sample), cache(reference.closure), cache(reference.search)


@pytest.fixture(autouse=True)
def cached_brute_force(monkeypatch):
    monkeypatch.setattr(reference, "closure", lambda scenario, given: closure(scenario, tuple(given)))
    monkeypatch.setattr(reference, "search", search)


@st.composite
def scenarios(draw):
    sizes = draw(st.lists(st.integers(1, 4), min_size=2, max_size=5))
    variables, tables, constraints = st.integers(0, len(sizes) - 1), [], []
    for number in range(draw(st.integers(1, 3))):
        scope = draw(st.permutations(range(len(sizes))))[: draw(st.integers(1, len(sizes)))]
        row = st.tuples(*(st.sampled_from([*range(sizes[x])] * 3 + [None]) for x in scope))
        tables.append(tuple(draw(st.lists(row, min_size=draw(st.sampled_from([0, 4, 12])), max_size=30))))
        constraints.append((tuple(scope), number))
    literals = st.lists(st.tuples(variables, st.integers(0, 3)), min_size=1, max_size=3).map(tuple)
    step = st.builds(Step, st.sampled_from(["decide", "restrict", "remove", "backtrack"]), literals)
    return Scenario(tuple(sizes), tuple(tables), tuple(constraints), tuple(draw(st.lists(step, min_size=8))))


def check(scenario, name):
    algorithm = load(BUILT_IN[name])
    Replay(scenario, algorithm).run()
    compare_searches(scenario, algorithm)


@settings(max_examples=25)
@given(scenario=scenarios())
@pytest.mark.slow
def test_any_table(scenario):
    for name in GAC_ALGORITHMS:
        note(name)
        check(scenario, name)


@each_algorithm
def test_small_networks(name, compiled):
    for seed, shape in enumerate(SMALL * (1 + compiled)):
        check(sample(shape, seed), name)


@each_algorithm
@pytest.mark.slow
def test_word_boundaries_wide_domains_and_high_arity(name, compiled):
    """Long tables are slow uncompiled, and only adaptive-ct has other code for them."""
    for seed, shape in enumerate(EDGES * (2 if compiled else 1)):
        if compiled or shape.tuples <= 300 or name == "adaptive-ct":
            Replay(sample(shape, seed), load(BUILT_IN[name])).run()


@each_algorithm
def test_tables_of_conflicts(name, compiled):
    algorithm = load(BUILT_IN[name])
    for seed, shape in enumerate(CONFLICTS * (1 + compiled) if algorithm.accepts_conflicts else CONFLICTS[:2]):
        Replay(sample(shape, seed), algorithm).run()
