"""Takes a propagator through a scenario, and compares its domains with brute force after every step."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from csprun.engine.heuristic import Problem
from csprun.engine.network import RAISED, Network
from csprun.engine.propagator import CONSISTENT
from csprun.engine.search import Search
from csprun.engine.structures.table import TablePropagator
from csprun.native import Runnable, mode, ones
from csprun.native.kernel import start
from csprun.posting.posting import Posting
from csprun.searches.dom_ddeg import DomDdeg
from csprun.verify import reference
from csprun.verify.scenario import Scenario, Step

UNSOUND = "it removes a supported value"
INCOMPLETE = "it keeps an unsupported value"
WRONG_TREE = "its search walks a different tree"
MOST_NODES = 150

Guard = Callable[[], AbstractContextManager[object]]
"""A context manager that wraps each run of the propagator's own code."""


@dataclass
class FaultError(Exception):
    kind: str
    detail: str


class _Fixpoint(Runnable):
    network: Network

    def __init__(self, network: Network) -> None:
        self.network = network

    def run(self) -> int:
        return self.network.propagate()


def _network(scenario: Scenario, algorithm: type[TablePropagator]) -> Network:
    posting = Posting(scenario.instance(), algorithm)
    return Network(posting.variables, posting.propagators)


def default_search(scenario: Scenario, algorithm: type[TablePropagator], all_solutions: bool) -> Search:
    posting = Posting(scenario.instance(), algorithm)
    network = Network(posting.variables, posting.propagators)
    return Search(network, DomDdeg(Problem(network, posting.values)), all_solutions)


@dataclass
class Replay:
    """`taken` are the steps that were really taken, with a backtrack wherever one followed a failure."""

    scenario: Scenario
    algorithm: type[TablePropagator]
    guard: Guard = nullcontext
    taken: list[Step] = field(default_factory=list)

    def run(self) -> None:
        """Raises FaultError, or whatever the propagator raises."""
        with self.guard():
            self._network = _network(self.scenario, self.algorithm)
        self._propagate = start(_Fixpoint(self._network))
        self._expected = reference.full_domains(self.scenario)
        self._levels: list[tuple[int, reference.Domains]] = []
        with mode.checking():
            is_alive = self._settle()
            for step in self.scenario.steps:
                is_alive = is_alive and self._take(step)

    def _take(self, step: Step) -> bool:
        if step.action == "backtrack":
            self._backtrack()
            return True
        narrowed, literals = {x: set(self._expected[x]) for x in {x for x, _ in step.literals}}, []
        for x, value in step.literals:
            if value in narrowed[x] and len(narrowed[x]) > 1:
                narrowed[x] -= narrowed[x] - {value} if step.action == "decide" else {value}
                literals.append((x, value))
        if not literals:
            return True
        self.taken.append(Step(step.action, tuple(literals)))
        if step.action != "remove":
            self._levels.append((self._network.trail.open_level(), self._expected))
        for x, value in literals:
            domain = self._network.domains[x]
            (domain.assign if step.action == "decide" else domain.remove)(value)
        self._expected = [frozenset(narrowed.get(x, domain)) for x, domain in enumerate(self._expected)]
        return self._settle() or self._backtrack()

    def _backtrack(self) -> bool:
        if not self._levels:
            return False
        self.taken.append(Step("backtrack"))
        mark, self._expected = self._levels.pop()
        self._network.trail.undo(mark)
        self._compare()
        return True

    def _settle(self) -> bool:
        expected = reference.closure(self.scenario, self._expected)
        with self.guard():
            outcome = self._propagate()
        if outcome == RAISED:
            raise RuntimeError("the compiled propagator raised an exception")
        if expected is None:
            if outcome == CONSISTENT:
                raise FaultError(INCOMPLETE, "a constraint has no valid tuple left, but propagation did not fail")
            return False
        if outcome != CONSISTENT:
            raise FaultError(UNSOUND, "propagation failed, though every constraint has a valid tuple")
        self._expected = expected
        self._compare()
        return True

    def _compare(self) -> None:
        found = [frozenset(domain.present()) for domain in self._network.domains]
        for x, (actual, expected) in enumerate(zip(found, self._expected, strict=True)):
            if expected - actual:
                raise FaultError(UNSOUND, f"x{x} = {min(expected - actual)} has a support, but was removed")
        for x, (actual, expected) in enumerate(zip(found, self._expected, strict=True)):
            if actual - expected:
                raise FaultError(INCOMPLETE, f"x{x} = {min(actual - expected)} has no support, but was kept")
            words = self._network.domains[x].words
            if actual != {64 * w + position for w, word in enumerate(words) for position in ones(word)}:
                raise FaultError(UNSOUND, f"the bit mask of x{x} no longer matches its values")


def compare_searches(scenario: Scenario, algorithm: type[TablePropagator]) -> None:
    """Solution and node counts, to the first solution and over the whole tree, where the tree is small."""
    for all_solutions in (False, True):
        if expected := reference.search(scenario, all_solutions, MOST_NODES):
            search = default_search(scenario, algorithm, all_solutions)
            start(search)()
            if (search.solutions, search.nodes) != expected:
                found = f"{search.solutions} solutions in {search.nodes} nodes, not {expected[0]} in {expected[1]}"
                raise FaultError(WRONG_TREE, f"{'counting' if all_solutions else 'the search'} finds {found}")
