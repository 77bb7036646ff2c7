"""What a search must do on one instance. The engine itself stops one that breaks a rule."""

import inspect
import re
from dataclasses import dataclass
from random import Random

from csprun.engine.heuristic import METHODS, NONE, Heuristic
from csprun.model.instance import Instance
from csprun.native import mode
from csprun.native.diagnosis import place_of
from csprun.records.catalogue import BUILT_IN, Plugin
from csprun.records.options import Options
from csprun.solver.plugins import load
from csprun.verify.faults import FaultError, Guard
from csprun.verify.solutions import is_small, solutions_of
from csprun.verify.walk import Decision, Walk

UNREPEATABLE = "it walks a different tree each time"
ORDER_MATTERS = "its tree depends on the algorithm"
HAS_MEMORY = "it says that it is memoryless, but its choices depend on what was searched before"
MOST_NODES = 1000
_MOST_NODES_UNCOMPILED = 30
_EARLY_RESTARTS = 3


def check_search(search: Plugin, instance: Instance, guard: Guard) -> None:
    """Raises FaultError, or whatever the search raises."""
    _Check(search, instance, guard).run()


def unused_methods(search: Plugin) -> list[str]:
    """A note for each method of a user's search that nothing calls, since its name is probably misspelt."""
    text = b"".join([search.text or b"", *dict(search.siblings).values()]).decode(errors="replace")
    cls = load(search)
    own = [base for base in cls.__mro__ if base.__module__ == cls.__module__ and search.text]
    inherited = {name for base in cls.__mro__ if base not in own for name in vars(base)}
    return [
        f"{place_of(method)}: nothing calls `{name}`; the engine calls {', '.join(METHODS)}"
        for base in own
        for name, method in vars(base).items()
        if inspect.isfunction(method) and name not in inherited and not re.search(rf"\.{name}\b", text)
    ]


@dataclass(frozen=True)
class _Check:
    plugin: Plugin
    instance: Instance
    guard: Guard

    @property
    def _class(self) -> type[Heuristic]:
        return load(self.plugin, wraps=not mode.is_compiled())

    @property
    def _most_nodes(self) -> int:
        return MOST_NODES if mode.is_compiled() else _MOST_NODES_UNCOMPILED

    def run(self) -> None:
        walk = self._walk("ct")
        tree = self._tree(walk)
        if is_small([len(domain) for domain in self.instance.domains]):
            walk.check_answer(solutions_of(self.instance))
        other = self._walk("str2")
        _shuffle_values(other)
        if (other_tree := self._tree(other)) != tree:
            if (again := self._tree(self._walk("ct"))) != tree:
                advice = "Draw random numbers from self.random, or seed them with self.seed"
                raise FaultError(UNREPEATABLE, f"{self._first_difference(tree, again, 'in a second run')}. {advice}")
            advice = "Each algorithm leaves Domain.values and present() in its own order, so break ties by value"
            raise FaultError(
                ORDER_MATTERS,
                f"{self._first_difference(tree, other_tree, 'when the values are in another order')}. {advice}",
            )
        if walk.solver.can_be_sampled:
            self._skip_subtrees(tree)

    def _walk(self, algorithm: str) -> Walk:
        return Walk(self.instance, Options(BUILT_IN[algorithm], self.plugin, compiled=mode.is_compiled()), self.guard)

    def _tree(self, walk: Walk) -> list[Decision]:
        """A search that restarts is made to do so early, since these trees may end before its first cutoff."""
        tree, search, restarts = [], walk.search, self._class.cutoff is not Heuristic.cutoff
        for decision in walk.decisions(self._most_nodes):
            tree.append(decision)
            if restarts and search.restarts < _EARLY_RESTARTS and search.next_restart != NONE:
                search.next_restart = min(search.next_restart, 2 * (search.restarts + 1))
        return tree

    def _skip_subtrees(self, tree: list[Decision]) -> None:
        """As a sample does. The choices at the nodes that remain must be those of the whole tree."""
        known, walk, draw = {each.branch: each for each in tree}, self._walk("ct"), Random(0)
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
        return f"{place_of(self._class.cutoff)}: it takes {len(tree)} decisions, but {len(other)} {when}"

    def _difference(self, one: Decision, other: Decision, when: str) -> str:
        cls, x = self._class, one.variable
        if one.branch != other.branch:
            return f"{place_of(cls.cutoff)}: it restarts at another point {when}"
        if x != other.variable:
            return f"{place_of(cls.variable)}: variable() returns {x}, but {other.variable} {when}"
        return f"{place_of(cls.value)}: value({x}) returns {one.value}, but {other.value} {when}"


def _shuffle_values(walk: Walk) -> None:
    """Two algorithms often leave the same order on a small instance, which would hide a search that relies on it."""
    draw = Random(0)
    for domain in walk.search.branch.domains:
        values = draw.sample(domain.values[: domain.size].tolist(), domain.size)
        domain.values[: domain.size] = values
        domain.places[values] = range(domain.size)
