import itertools
from random import Random

import pytest

from csprun.engine.heuristic import Problem
from csprun.engine.network import INTERRUPTED, Network
from csprun.engine.queue import Queue
from csprun.engine.search import Search
from csprun.native.kernel import start
from csprun.posting.posting import Posting
from csprun.records.catalogue import BUILT_IN
from csprun.searches.dom_ddeg import DomDdeg
from csprun.solver.plugins import load
from csprun.verify import reference
from csprun.verify.scenario import Scenario
from csprun.xcsp.reader import read
from tests.helpers import figures, pigeons, write, xcsp3


@pytest.mark.parametrize("variables", [128, 129], ids=["unsorted", "heap"])
def test_the_queue_gives_the_smallest_domain_then_the_earliest(variables):
    draw, queue, waiting, sizes = Random(1), Queue(variables), {}, {}
    for step in range(3000):
        if step % 100 == 0:
            queue.clear()
            waiting, sizes = {}, dict.fromkeys(range(variables - 40, variables), 6)
        elif waiting and draw.random() < 0.4:
            expected = min(waiting, key=waiting.get)
            assert queue.take() == expected
            del waiting[expected]
        elif sizes[x := draw.choice(list(sizes))] > 1 or x in waiting:
            waiting[x] = sizes[x] = draw.randint(1, sizes[x])
            queue.add(x, waiting[x])


@pytest.mark.parametrize("seed", range(4))
def test_the_choice_of_a_variable_is_exact_across_blocks(seed):
    draw, pairs = Random(seed), list(itertools.product(range(3), repeat=2))
    tables = tuple(tuple(draw.sample(pairs, 7)) for _ in range(20))
    constraints = tuple((tuple(draw.sample(range(70), 2)), draw.randrange(20)) for _ in range(215))
    scenario = Scenario((3,) * 70, tables, constraints)
    found = figures(scenario.instance(), count=False)
    assert (found["solutions"], found["nodes"]) == reference.search(scenario, False, 2000)


def test_pigeons_take_the_known_number_of_nodes(tmp_path, compiled):
    found = figures(write(tmp_path / "p.xml", pigeons(6)), compiled=compiled)
    assert (found["status"], found["nodes"]) == ("UNSAT", 119)


def test_variables_in_no_constraint_are_counted(tmp_path):
    path = write(tmp_path / "a.xml", xcsp3('<var id="a">1..3</var><var id="b">7</var><var id="c">0..2000</var>'))
    assert figures(path)["solutions"] == 6003
    assert figures(path, count=False)["nodes"] == 3


def test_a_pause_after_every_call_changes_nothing(tmp_path):
    posting = Posting(read(write(tmp_path / "p.xml", pigeons(5))), load(BUILT_IN["adaptive-str"]))
    network = Network(posting.variables, posting.propagators)
    search = Search(network, DomDdeg(Problem(network, posting.values)), False)
    resume, pauses = start(search), 0
    network.must_pause = True
    while network.propagate() == INTERRUPTED:
        pauses += 1
    network.must_pause = False
    resume()
    assert (pauses, search.nodes) == (10, 23)
