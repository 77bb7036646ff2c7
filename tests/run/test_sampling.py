"""The sampler against the truth of a whole walk. Nodes stand in for time, so nothing here depends on a clock."""

import math
from statistics import fmean, stdev

import numpy as np
import pytest

from csprun.engine import sampler as columns
from csprun.engine.sampler import Sampler
from csprun.engine.search import FINISHED
from csprun.native.kernel import start
from csprun.records.catalogue import SEARCHES, find
from csprun.records.options import Options
from csprun.report.statistics import student
from csprun.run.turns.passes import Pass
from csprun.run.turns.targets import Pilots
from csprun.solver.attempt import Attempt
from tests.networks import random_tables

INSTANCE = random_tables(0, variables=16, values=7, arity=3, constraints=30, tuples=215)
LATE = random_tables(3, variables=18, values=8, arity=3, constraints=36, tuples=235)
"""Its first solution lies about halfway through its tree."""


def prepared(search="dom-ddeg", all_solutions=True, instance=INSTANCE):
    attempt = Attempt(Options(find("adaptive-str"), SEARCHES[search], all_solutions), lambda _: None)
    attempt.prepare(instance)
    attempt.advance(0)
    return attempt


@pytest.fixture(scope="module")
def truth():
    whole = prepared()
    whole.advance(1 << 40)
    return whole.figures


def one_pass(sampler, seed, targets, pilot=-1, brake_after=1 << 40):
    sampler.begin_pass(seed, np.asarray(targets, np.int64), pilot)
    sampler.stop = brake_after
    while start(sampler)() != FINISHED:
        sampler.stop, sampler.brake = 1 << 40, 1
    rows = sampler.rows[: sampler.row_count]
    rows[:, columns.NANOSECONDS], rows[:, columns.OVERHEAD] = rows[:, columns.NODES] * 10**9, 0
    return Pass(sampler)


@pytest.mark.parametrize("search", ["dom-ddeg", "lex", "dom"])
def test_a_pass_that_skips_nothing_is_the_whole_walk_and_restores_the_root(search):
    whole, sampled = prepared(search), prepared(search)
    whole.advance(1 << 40)
    sampler = Sampler(sampled.solver.search)
    one_pass(sampler, 1, [0], pilot=3)
    sampled.solver.search.branch.path = sampler.solutions = 0
    found = one_pass(sampler, 1, [0]).estimate(0)
    assert (found["nodes"], found["draws"], found["skips"]) == (whole.figures.nodes, 0, 0)
    assert (sampled.solver.search.branch.path, sampler.solutions) == (
        whole.solver.search.branch.path,
        whole.solver.search.solutions,
    )


def planned(sampler, nodes):
    pilots = Pilots()
    for number in range(7):
        pilots.add(one_pass(sampler, number, [0], pilot=number).bin_costs(), 2**number)
    return pilots.targets(nodes)


@pytest.mark.parametrize("brake_after", [1 << 40, 300], ids=["as planned", "with the brake"])
@pytest.mark.slow
def test_estimates_centre_on_the_whole_tree_and_their_intervals_hold_it(truth, brake_after):
    sampler = Sampler(prepared().solver.search)
    targets = planned(sampler, truth.nodes / 8)
    found = [one_pass(sampler, seed, targets, brake_after=brake_after).estimate(0) for seed in range(200)]
    assert fmean(each["draws"] for each in found) > 50
    nodes = [each["nodes"] for each in found]
    assert abs(fmean(nodes) - truth.nodes) < 2.5 * stdev(nodes) / math.sqrt(len(nodes)) < truth.nodes / 10
    assert fmean(each["proportion"] for each in found) == pytest.approx(truth.proportion, abs=2)
    holds = [
        abs(math.log(each["nodes"] / truth.nodes)) < student(each["nodes_freedom"]) * math.sqrt(each["nodes_variance"])
        for each in found
    ]
    assert fmean(holds) > 0.9
    errors = [math.log(each["nodes"] / truth.nodes) ** 2 for each in found]
    assert 0.5 < fmean(each["nodes_variance"] for each in found) / fmean(errors) < 4


def test_a_pass_takes_about_the_time_that_it_was_planned_for(truth):
    sampler = Sampler(prepared().solver.search)
    targets, spent = planned(sampler, truth.nodes / 8), []
    for seed in range(20):
        one_pass(sampler, seed, targets)
        spent.append(sampler.rows[: sampler.row_count, columns.NODES].sum())
    assert truth.nodes / 20 < fmean(spent) < truth.nodes / 6


def ending_at_the_first_solution(search="dom-ddeg"):
    real, sampler = prepared(search, False, LATE), Sampler(prepared(search, False, LATE).solver.search)
    real.advance(1 << 40)
    assert real.figures.status == "SAT"
    sampler.first_solution[:-1] = real.solver.search.solution
    return real, sampler


@pytest.mark.parametrize("search", ["dom-ddeg", "lex", "dom"])
def test_given_the_first_solution_a_pass_that_skips_nothing_is_the_real_search(search):
    real, sampler = ending_at_the_first_solution(search)
    one_pass(sampler, 1, [0], pilot=0)  # it ends deep in the tree, and must still restore the root
    sampler.search.branch.path = 0
    found = one_pass(sampler, 1, [0]).estimate(0)
    assert (found["nodes"], found["skips"], sampler.solutions) == (real.figures.nodes, 0, 2)
    assert (sampler.search.branch.path, sampler.search.branch.depth) == (real.solver.search.branch.path, 0)


def test_estimates_then_centre_on_the_real_search():
    real, sampler = ending_at_the_first_solution()
    targets = planned(sampler, real.figures.nodes / 4)
    nodes = [one_pass(sampler, seed, targets).estimate(0)["nodes"] for seed in range(200)]
    assert (
        0 < abs(fmean(nodes) - real.figures.nodes) < 3 * stdev(nodes) / math.sqrt(len(nodes)) < real.figures.nodes / 4
    )


def test_exact_nodes_leave_only_the_error_of_the_time_for_a_node(truth):
    sampler = Sampler(prepared().solver.search)
    drawn = one_pass(sampler, 1, planned(sampler, truth.nodes / 8))  # each node takes a second
    plain, corrected = drawn.estimate(2), drawn.estimate(2, truth.nodes)
    assert plain["seconds"] != corrected["seconds"] == pytest.approx(truth.nodes + 2)
    assert (any(plain["terms"]), any(corrected["terms"])) == (True, False)
