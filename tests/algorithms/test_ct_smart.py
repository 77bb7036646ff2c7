"""`ct-smart` on hybrid tables."""

import itertools
from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

import pytest

from csprun.algorithms import ct_smart
from csprun.native import mode
from csprun.records.catalogue import find
from csprun.verify import failure_file
from csprun.verify.propagators import PropagatorSubject
from csprun.verify.replay import Replay
from csprun.verify.samples import SETS, SMALL, sample
from csprun.verify.scenario import has_sets
from tests.helpers import csprun as command
from tests.helpers import figures, records_in, write, xcsp3

VALUES = [-3, 0, 1, 2, 5]


def cell(draw):
    a, b = sorted(draw.sample([-4, *VALUES, 4], 2))
    return draw.choice(
        [
            ("*", lambda v: True),
            (f"{a}", lambda v: v == a),
            (f"≠{a}", lambda v: v != a),
            (f"≤{b}", lambda v: v <= b),
            (f"≥{a}", lambda v: v >= a),
            (f"{a}..{b}", lambda v: a <= v <= b),
            (f"∁{a}..{b}", lambda v: not a <= v <= b),
            (f"{{{a},{b}}}", lambda v: v in (a, b)),
        ]
    )


def hybrid(scope, rows):
    names, tuples = " ".join(f"x[{x}]" for x in scope), "".join(f"({','.join(row)})" for row in rows)
    return f'<extension type="hybrid-1"><list>{names}</list><supports>{tuples}</supports></extension>'


@cache
def random_model(seed):
    """Scopes may repeat a variable. Returns the text of a file and its number of solutions."""
    draw, tables = Random(seed), []
    for _ in range(20):
        scope = draw.choices(range(6), k=draw.choice((2, 3, 3, 3)))
        tables.append((scope, [[cell(draw) for _ in scope] for _ in range(3 * len(scope) - 2)]))
    text = "".join(hybrid(scope, [[word for word, _ in row] for row in rows]) for scope, rows in tables)
    solutions = sum(
        all(any(all(holds(x[i]) for i, (_, holds) in zip(s, row, strict=True)) for row in rows) for s, rows in tables)
        for x in itertools.product(VALUES, repeat=6)
    )
    return xcsp3(f'<array id="x" size="[6]">{" ".join(map(str, VALUES))}</array>', text), solutions


def test_its_domains_are_those_of_brute_force(compiled):
    for seed, shape in enumerate((*SETS, *SETS, *SMALL)):
        Replay(sample(shape, seed), ct_smart.CtSmart).run()


@pytest.mark.parametrize("search", ["dom-ddeg", "dom-wdeg", "pick-dom"])
@pytest.mark.slow
def test_it_walks_the_tree_of_ct(tmp_path, search):
    failures = 0
    for seed in range(6):
        text, solutions = random_model(seed)
        path = write(tmp_path / "model.xml", text)
        smart, ct = (figures(path, alg, search, count=True) for alg in ("ct-smart", "ct"))
        assert (smart["solutions"], smart["nodes"], smart["failures"]) == (solutions, ct["nodes"], ct["failures"]), seed
        failures += smart["failures"]
    assert failures > 5


@pytest.mark.parametrize("verb", [["bench"], ["compare", "--budget", "0.5"]])
@pytest.mark.slow
def test_another_tree_on_a_table_too_large_to_write_out_is_no_fault(tmp_path, verb):
    rows = [["∁30..70"] * 6, ["∁40..80"] * 6]
    middle_first = "<intension>eq(dist(x[0],50),y)</intension>"
    variables = '<array id="x" size="[6]">0..99</array><var id="y">0..25</var>'
    path = write(tmp_path / "s" / "wide.xml", xcsp3(variables, hybrid(range(6), rows) + middle_first))
    done = command(*verb, path, "--alg", "ct,ct-smart", "--search", "dom", "--out", tmp_path / "out")
    runs = {run["alg"]: run for run in records_in(tmp_path / "out")}
    assert (runs["ct"]["fallbacks"], runs["ct-smart"]["fallbacks"]) == (1, 0)
    assert runs["ct"]["nodes"] != runs["ct-smart"]["nodes"]
    assert done.returncode == 0
    assert "disagree" not in done.stdout + done.stderr


def test_verify_finds_an_update_that_forgets_a_disequality_and_saves_the_sets(tmp_path):
    text = Path(ct_smart.__file__).read_text().replace("len(removed) + 2 < x.size", "True")
    subject = PropagatorSubject(find(str(write(tmp_path / "mine.py", text))))
    with mode.running(compiled=False):
        fault = subject.first_fault(each for each in subject.cases() if any(map(has_sets, each.tables)))
        saved = failure_file.load(failure_file.save(fault.scenario, tmp_path / "failure.xml"))
        assert subject.fault_in(replace(saved, is_searched=True)).kind == fault.kind
