"""What a search must do on one instance. The engine itself stops one that breaks a rule."""

import inspect
import re
from random import Random

from click import echo

from csprun.engine.heuristic import METHODS, NONE, Heuristic, overrides
from csprun.errors import UsageError
from csprun.model.instance import Instance
from csprun.native import mode
from csprun.native.diagnosis import place_of
from csprun.records.catalogue import BUILT_IN
from csprun.records.options import Options
from csprun.solver.solver import learns_alone
from csprun.verify.overlapping import FOR_SEARCHES, overlapping
from csprun.verify.scenario import Scenario
from csprun.verify.solutions import is_small, solutions_of
from csprun.verify.subject import Subject, note
from csprun.verify.trial import DIFFERS_COMPILED, FaultError, Trial
from csprun.verify.walk import Decision, SteppedRun

UNREPEATABLE = "it walks a different tree each time"
ORDER_MATTERS = "its tree depends on the algorithm"
HAS_MEMORY = "it says that it is memoryless, but its choices depend on what was searched before"
MOST_NODES = 1000
_MOST_NODES_UNCOMPILED = 30
_EARLY_RESTARTS = 3
_PROMISE = "it keeps the rules, and walks one tree whatever the algorithm,"


class SearchSubject(Subject):
    """A search under test."""

    def cases(self) -> list[Scenario]:
        """Compiled code is fast, so it gets more of them."""
        mixes = FOR_SEARCHES * (4 if mode.is_compiled() else 1)
        return [overlapping(mix, k) for k, mix in enumerate(mixes, 2000 * self.seed)]

    def check(self, scenario: Scenario, trial: Trial) -> None:
        instance, most = scenario.instance(), MOST_NODES if mode.is_compiled() else _MOST_NODES_UNCOMPILED
        walk, other = self._walk(instance, trial), self._walk(instance, trial, "str2")
        tree = self._tree(walk, most)
        if is_small(map(len, instance.domains)):
            walk.check_answer(solutions_of(instance))
        _shuffle_values(other)
        if (other_tree := self._tree(other, most)) != tree:
            if (again := self._tree(self._walk(instance, trial), most)) != tree:
                advice = "Draw random numbers from self.random, or seed them with self.seed"
                raise FaultError(UNREPEATABLE, f"{self._first_difference(tree, again, 'in a second run')}. {advice}")
            advice = "Each algorithm leaves Domain.values and present() in its own order, so break ties by value"
            difference = self._first_difference(tree, other_tree, "when the values are in another order")
            raise FaultError(ORDER_MATTERS, f"{difference}. {advice}")
        if walk.solver.can_be_sampled:
            self._skip_subtrees(tree, self._walk(instance, trial))
        if mode.is_compiled() and is_small(map(len, instance.domains)):
            compiled = self._tree(self._walk(instance, trial), _MOST_NODES_UNCOMPILED)
            with mode.running(compiled=False):
                plain = self._tree(self._walk(instance, trial), _MOST_NODES_UNCOMPILED)
            if plain != compiled:
                raise FaultError(DIFFERS_COMPILED, self._first_difference(compiled, plain, "as plain Python"))

    def conclude(self) -> None:
        echo(f"{self.name} passes: {_PROMISE} on every scenario tried.")

    def verify(self, only: Scenario | None = None) -> None:
        if learns_alone(self.loaded):
            raise UsageError(f"{self.name} leaves every decision to the clause learner, so there is nothing to verify")
        self.note_unused_methods()
        if only and not is_small(map(len, only.instance().domains)):
            self.must_pass([only])
            echo(f"{self.name} passes: {_PROMISE} for up to {MOST_NODES:,} nodes of {self.source}.")
        else:
            super().verify(only)

    def note_unused_methods(self) -> None:
        """The name of a method that nothing calls is probably misspelt."""
        search, cls = self.plugin, self.loaded
        text = b"".join([search.text or b"", *dict(search.siblings).values()]).decode(errors="replace")
        own = [base for base in cls.__mro__ if base.__module__ == cls.__module__ and search.text]
        inherited = {name for base in cls.__mro__ if base not in own for name in vars(base)}
        for base in own:
            for name, method in vars(base).items():
                if inspect.isfunction(method) and name not in inherited and not re.search(rf"\.{name}\b", text):
                    note(f"{place_of(method)}: nothing calls `{name}`; the engine calls {', '.join(METHODS)}")

    def _walk(self, instance: Instance, trial: Trial, algorithm: str = "ct") -> SteppedRun:
        return SteppedRun(instance, Options(BUILT_IN[algorithm], self.plugin, compiled=mode.is_compiled()), trial.guard)

    def _tree(self, walk: SteppedRun, most_nodes: int) -> list[Decision]:
        """A search that restarts is made to do so early, since these trees may end before its first cutoff."""
        tree, search, restarts = [], walk.search, self.loaded.cutoff is not Heuristic.cutoff
        for decision in walk.decisions(most_nodes):
            tree.append(decision)
            if restarts and search.restarts < _EARLY_RESTARTS and search.next_restart != NONE:
                search.next_restart = min(search.next_restart, 2 * (search.restarts + 1))
        return tree

    def _skip_subtrees(self, tree: list[Decision], walk: SteppedRun) -> None:
        """As a sample does. The choices at the nodes that remain must be those of the whole tree."""
        known, draw = {each.branch: each for each in tree}, Random(0)
        for decision in walk.decisions(len(tree) // 2 + 2):
            if (before := known.get(decision.branch, decision)) != decision:
                difference = self._difference(before, decision, "at the same node once a subtree has been skipped")
                raise FaultError(HAS_MEMORY, f"{difference}. Remove `memoryless`, or make its state Reversible")
            if draw.random() < 0.4:
                walk.skip()

    def _first_difference(self, tree: list[Decision], other: list[Decision], when: str) -> str:
        for one, another in zip(tree, other, strict=False):
            if one != another:
                return self._difference(one, another, when)
        return f"{place_of(self.loaded.cutoff)}: it takes {len(tree)} decisions, but {len(other)} {when}"

    def _difference(self, one: Decision, other: Decision, when: str) -> str:
        cls, x = self.loaded, one.variable
        if overrides(cls, "next_probe"):
            when += f", perhaps because of its probes ({place_of(cls.next_probe)})"
        if one.branch != other.branch:
            return f"{place_of(cls.cutoff)}: it restarts at another point {when}"
        if x != other.variable:
            return f"{place_of(cls.variable)}: variable() returns {x}, but {other.variable} {when}"
        return f"{place_of(cls.value)}: value({x}) returns {one.value}, but {other.value} {when}"


def _shuffle_values(walk: SteppedRun) -> None:
    """Two algorithms often leave the same order on a small instance, which would hide a search that relies on it."""
    draw = Random(0)
    for domain in walk.search.branch.domains:
        values = draw.sample(domain.values[: domain.size].tolist(), domain.size)
        domain.values[: domain.size] = values
        domain.places[values] = range(domain.size)
