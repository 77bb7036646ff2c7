"""A user's file can use the hooks that `adaptive-ct` uses, with the same effect."""

import itertools
from random import Random

import numpy as np
import pytest

from csprun.algorithms.adaptive_ct import AdaptiveCt
from csprun.posting.posting import Posting
from csprun.propagator import Diagram, Table, TablePropagator
from csprun.xcsp.reader import read
from tests.helpers import figures, pigeons, table, write, xcsp3
from tests.posting.models import tags

STARRED_ROW = f"(0{',*' * 5})"
EVERY_WORD = "".join(f"(a,{value},a)" for value in range(6))
DENSE_CONFLICTS = "".join(f"({a},{b},{c})" for a, b, c in itertools.product(range(3), range(6), range(6)))
FORMS = [
    (table("x[]", STARRED_ROW), "stars"),
    (table("x[0..2]", "(0,1,2)", "conflicts"), "conflicts"),
    (table("x[0..2]", DENSE_CONFLICTS, "conflicts"), "tuples"),
    (table("x[]", STARRED_ROW, "conflicts"), "fallback"),
    (tags("regular", list="x[]", transitions=EVERY_WORD, start="a", final="a"), "diagram"),
    (tags("regular", list="x[0..2]", transitions=EVERY_WORD, start="a", final="a"), "tuples"),
    (tags("sum", list="x[0..3]", condition="(le,9)"), "fallback"),
]
USERS_FILE = """
from typing import ClassVar

from csprun.algorithms.str2 import Str2
from csprun.propagator import Counter, Diagram


class Mine(Str2):
    filter = Str2.propagate
{body}
"""
EVERY_HOOK = """
    accepts_best_form: ClassVar[bool] = True
    postponed: Counter

    def __init__(self, scope, table):
        assert table.has_tuples and Diagram.fits(table, 1000)
        super().__init__(scope, table)

    def propagate(self):
        if self.postpone():
            self.postponed += 1
            return True
        return self.filter()
"""
OWN_FIELD = """
    postpone: int

    def __init__(self, scope, table):
        super().__init__(scope, table)
        self.postpone = 7

    def propagate(self):
        return self.filter() if self.postpone == 7 else False
"""
OWN_METHOD = """
    def postpone(self, number):
        return number + 1

    def propagate(self):
        return self.filter() if self.postpone(6) == 7 else False
"""


class OnlyBestForm(TablePropagator):
    accepts_best_form = True


class EveryForm(OnlyBestForm):
    accepts_stars = accepts_conflicts = accepts_diagrams = True


def form_received(tmp_path, monkeypatch, algorithm, constraint):
    received = []
    monkeypatch.setattr(algorithm, "post", lambda scope, table: received.append(table))
    instance = read(write(tmp_path / "a.xml", xcsp3('<array id="x" size="[6]">0..5</array>', constraint)))
    if Posting(instance, algorithm).fallbacks:
        return "fallback"
    [given] = received
    if not given.has_tuples:
        return "diagram"
    if not given.supports:
        return "conflicts"
    return "stars" if given.starred else "tuples"


@pytest.mark.parametrize("algorithm", [AdaptiveCt, EveryForm])
@pytest.mark.parametrize(("constraint", "form"), FORMS, ids=[form for _, form in FORMS])
def test_the_best_form_is_the_same_for_a_users_class(tmp_path, monkeypatch, algorithm, constraint, form):
    assert form_received(tmp_path, monkeypatch, algorithm, constraint) == form


def test_the_best_form_is_always_one_that_the_class_accepts(tmp_path, monkeypatch):
    forms = [form_received(tmp_path, monkeypatch, OnlyBestForm, constraint) for constraint, _ in FORMS]
    assert forms == ["tuples", "tuples", "tuples", "fallback", "tuples", "tuples", "fallback"]


def test_fits_is_exact():
    rows = sorted(Random(0).sample(list(itertools.product(range(4), repeat=4)), 60))
    tuples = Table(np.array(rows, np.int32), [4] * 4)
    arcs = len(Diagram(tuples).arc_values)
    assert (Diagram.fits(tuples, arcs), Diagram.fits(tuples, arcs - 1)) == (True, False)


def run_users_file(tmp_path, body, search="dom-ddeg", **options):
    """Its figures, after checking that it explores the same tree as `adaptive-ct`."""
    path = write(tmp_path / "mine.py", USERS_FILE.format(body=body))
    instance = write(tmp_path / "a.xml", pigeons(5))
    found, expected = figures(instance, str(path), search, **options), figures(instance, "adaptive-ct", search)
    assert (found["status"], found["nodes"]) == ("UNSAT", expected["nodes"])
    return found


@pytest.mark.parametrize(("search", "may_postpone"), [("dom-ddeg", True), ("dom-wdeg", False)])
def test_a_file_can_postpone_unless_the_call_order_is_fixed(tmp_path, search, may_postpone):
    counters = run_users_file(tmp_path, EVERY_HOOK, search, with_counters=True, compiled=False)["counters"]
    assert counters["calls"] > 0
    assert (counters["postponed"] > 0) == may_postpone


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("body", [OWN_FIELD, OWN_METHOD], ids=["field", "method"])
def test_a_file_may_use_the_name_postpone_for_something_else(tmp_path, body, compiled):
    run_users_file(tmp_path, body, compiled=compiled)
