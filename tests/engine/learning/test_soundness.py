"""Learning is a way to be wrongly UNSAT, so each explanation and each clause is checked against brute force."""

import itertools
from collections import Counter
from random import Random

import pytest

from csprun.algorithms.ct import CompactTable
from csprun.engine.heuristic import NONE
from csprun.engine.learning import analysis
from csprun.engine.learning.clauses import END, LITERALS
from csprun.engine.learning.removals import DECISION
from csprun.engine.propagator import CONSISTENT, FAILED
from csprun.errors import UnsupportedError
from csprun.native import bit, mode
from csprun.posting.posting import list_parts
from csprun.searches.learn import Learn
from csprun.solver.solver import Solver
from csprun.xcsp.reader import read
from tests.helpers import write
from tests.posting.core_models import KINDS, CoreModel
from tests.posting.models import Model
from tests.posting.test_random_models import SEEDS, regime  # noqa: F401 (a fixture)


@mode.checking()
def whole_solutions(solver, model):
    """Those of brute force, as value numbers. Propagation adds the hidden variables, which they determine."""
    network, found = solver.network, []
    is_alive = network.propagate() == CONSISTENT
    for values in itertools.product(*model.domains):
        if all(test(values) for test in model.tests) and (
            not getattr(model, "cost", None) or model.cost(values) is not None
        ):
            assert is_alive
            mark = network.trail.open_level()
            for x, value, own in zip(network.domains, values, solver.posting.values, strict=False):
                x.assign(own.tolist().index(value))
            assert network.propagate() == CONSISTENT
            for x in network.domains:
                if x.size > 1:
                    x.assign(x.smallest())
                    assert network.propagate() == CONSISTENT
            found.append([x.smallest() for x in network.domains])
            network.trail.undo(mark)
    return found


class Audit:
    """Takes the learner through random decisions, and checks all that it concludes."""

    def __init__(self, instance, model, draw, checked):
        self.solutions = whole_solutions(Solver(instance, CompactTable, Learn).link(), model)
        solver = Solver(instance, CompactTable, Learn).link()
        self.learner = solver.learner
        self.network, self.removals, self.analysis = solver.network, self.learner.removals, self.learner.analysis
        self.draw, self.checked = draw, checked
        vars(self.learner)["_value"] = lambda x: draw.choice(sorted(self.network.domains[x].present()))

    def has(self, solution, word, mask):
        x = self.removals.owners[word]
        return self.removals.first_words[x] + (solution[x] >> 6) == word and mask & bit(solution[x]) != 0

    def check_reason(self, cause, removal):
        removals, reason, asked = self.removals, self.analysis.reason, []
        pieces = () if removal == NONE else range(removals.first_pieces[removal], removals.first_pieces[removal + 1])
        for piece in pieces:
            part = removals.masks[piece] & self.draw.choice([-1, self.draw.getrandbits(63)]) or removals.masks[piece]
            self.analysis.needed[piece] = part
            asked.append((removals.words[piece], part))
        for word in range(len(reason.known)):
            reason.known[word] = self.draw.choice([0, self.draw.getrandbits(63)])
        self.analysis.explain(cause, removal)
        self.analysis.needed[:] = reason.known[:] = 0
        answer = [(word, reason.masks[word]) for word in reason.words[: reason.count]]
        time = removals.time if removal == NONE else removals.times[removal]
        assert not any(mask & removals.present_at(word, time) for word, mask in answer), "it was not lost by then"
        for solution in self.solutions:
            if removal == NONE or any(self.has(solution, *literal) for literal in asked):
                assert any(self.has(solution, *literal) for literal in answer), "the reason is not enough"
        self.checked[type(self.analysis.rules[cause]).__name__ if cause >= 0 else "clause as a reason"] += 1

    def check_conflict(self):
        """False if the learner finds that no solution is left."""
        store, clause = self.learner.clauses.store, self.learner.clauses.end
        if self.removals.level and self.network.culprit >= 0:
            self.check_reason(self.network.culprit, NONE)
        if not self.learner._learn():
            assert not self.solutions
            return False
        literals = [(store[at], store[at + 1]) for at in range(clause + LITERALS, store[clause + END], 2)]
        assert all(any(self.has(solution, *literal) for literal in literals) for solution in self.solutions)
        self.checked["clause"] += 1
        return True

    @mode.checking()
    def run(self, steps):
        learner, removals, bound = self.learner, self.removals, self.network.bound
        for _ in range(steps):
            before = removals.count
            outcome = learner._propagate()
            for removal in range(max(before - 1, 0), removals.count if removals.level else 0):
                if removals.causes[removal] != DECISION:
                    self.check_reason(removals.causes[removal], removal)
            unfixed = [x.variable for x in self.network.domains if x.size > 1]
            if outcome == FAILED:
                if not self.check_conflict():
                    return
            elif unfixed:
                learner._decide(self.draw.choice(unfixed))
            elif bound.exists():
                learner.search.keep_solution(bound.current_sum())
                terms = list(zip(bound.scope, bound.weights, bound.values, strict=True))
                self.solutions = [
                    s for s in self.solutions if sum(w * v[s[x.variable]] for x, w, v in terms) <= bound.limit[0]
                ]
                self.network.enforce_bound()
            else:
                learner._jump_to(0)
                learner.clauses.forget(self.analysis.conflicts, self.draw.choice([0, 99]))


def audit(tmp_path, model, checked, text=None):
    with mode.running(compiled=False):
        instance = read(write(tmp_path / "a.xml", text or model.xcsp3()))
        if sum(map(len, list_parts(instance, {}, True).values)) > 1500:  # too slow for plain Python
            return
        try:
            Audit(instance, model, model.draw, checked).run(25)
        except AssertionError as error:
            raise AssertionError(model.xcsp3()) from error


def test_tables_sums_and_the_other_plain_kinds(tmp_path, regime):  # noqa: F811
    checked = Counter()
    for seed in range(SEEDS):
        audit(tmp_path, Model(Random(f"{regime} {seed}"), both=False), checked)
    rules = {"BinaryRule", "TableRule"} if regime == "tabulated" else {"AllDifferentRule", "ElementRule", "SumRule"}
    assert checked.keys() >= {"clause", *rules}


@pytest.mark.parametrize("regime", ["tabulated", "large"], indirect=True)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_rewritten_kinds_and_objectives(tmp_path, regime, kind):  # noqa: F811
    checked = Counter()
    for seed in range(SEEDS):
        if checked.total() < SEEDS:
            audit(tmp_path, CoreModel(Random(f"{regime} {kind} {seed}"), [kind], has_objective=seed % 2 == 1), checked)
    assert checked.total() > 5


def with_wide_domains(model):
    """The values that the root leaves lie on both sides of the end of the first word."""
    text, restrictions = model.xcsp3(), ""
    for name, domain in zip(model.names, model.domains, strict=True):
        values = " ".join(map(str, domain))
        text = text.replace(f'<var id="{name}">{values}<', f'<var id="{name}">-62..4<')
        restrictions += f"<extension><list>{name}</list><supports>{values}</supports></extension>"
    return text.replace("<constraints>", f"<constraints>{restrictions}")


@pytest.mark.slow
@pytest.mark.parametrize("regime", ["large"], indirect=True)
@pytest.mark.parametrize("kind", ["table", "all_different", "sum", "element"])
def test_domains_of_several_words(tmp_path, regime, kind):  # noqa: F811
    checked = Counter()
    for seed in range(3 * SEEDS):
        model = CoreModel(Random(f"wide {kind} {seed}"), [kind], has_objective=seed % 3 == 1)
        if checked.total() > SEEDS:
            break
        try:
            audit(tmp_path, model, checked, with_wide_domains(model))
        except UnsupportedError:  # a power or a product of such values
            continue
    assert checked.total() > 20


class Tight(Model):
    """Enough variables and constraints for long chains of resolution."""

    def __init__(self, draw):
        self.draw, self.both = draw, False
        self.domains = [[0, 1, 2]] * 7
        self.names = [f"v{k}" for k in range(7)]
        self.constraints3, self.tests = [], []
        for _ in range(16):
            scope = draw.sample(range(7), draw.choice([2, 3, 3]))
            rows = {row for row in itertools.product(range(3), repeat=len(scope)) if draw.random() < 0.7}
            listed = "".join(str(row).replace(" ", "") for row in sorted(rows))
            names = " ".join(self.names[x] for x in scope)
            self.constraints3.append(f"<extension><list>{names}</list><supports>{listed}</supports></extension>")
            self.tests.append(lambda s, scope=scope, rows=rows: tuple(s[x] for x in scope) in rows)


@pytest.mark.parametrize("most_work", [analysis.MOST_WORK, 200], ids=["resolved", "blamed on the decisions"])
@pytest.mark.parametrize("is_wide", [False, True])
def test_clauses_made_from_clauses(tmp_path, monkeypatch, most_work, is_wide):
    monkeypatch.setattr(analysis, "MOST_WORK", most_work)
    checked = Counter()
    for seed in range(SEEDS // 6):
        model = Tight(Random(seed))
        audit(tmp_path, model, checked, with_wide_domains(model) if is_wide else None)
    assert min(checked["clause"], checked["clause as a reason"]) > 15
