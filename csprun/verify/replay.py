"""Takes a propagator through a scenario, and compares its domains with brute force after every step."""

from contextlib import nullcontext
from dataclasses import dataclass, field

from csprun.engine.network import RAISED
from csprun.engine.propagator import CONSISTENT
from csprun.engine.search import FINISHED
from csprun.engine.structures.table import GAC, STRONGER, WEAKER, TablePropagator
from csprun.native import mode, ones
from csprun.native.kernel import start
from csprun.searches.dom_ddeg import DomDdeg
from csprun.solver.solver import Solver
from csprun.verify import reference
from csprun.verify.scenario import Scenario, Step
from csprun.verify.solutions import shown, solutions_of
from csprun.verify.trial import DIFFERS_COMPILED, FaultError, Guard

UNSOUND = "it removes a supported value"
INCOMPLETE = "it keeps an unsupported value"
WRONG_TREE = "its search walks a different tree"
LOSES = "it loses a solution"
GAINS = "it accepts an assignment that is no solution"
MOST_NODES = 150
Outcomes = list[reference.Domains | None]
"""The domains after each propagation, or None where it failed."""


def default_solver(scenario: Scenario, algorithm: type[TablePropagator], all_solutions: bool = False) -> Solver:
    return Solver(scenario.instance(), algorithm, DomDdeg, all_solutions)


@dataclass
class Replay:
    """A propagator's way through the steps of a scenario."""

    scenario: Scenario
    algorithm: type[TablePropagator]
    guard: Guard = nullcontext
    consistency: str = GAC
    taken: list[Step] = field(default_factory=list)
    """The steps that were really taken, with a backtrack wherever one followed a failure."""
    when_compiled: Outcomes | None = None

    def run(self) -> Outcomes:
        """Raises FaultError, or whatever the propagator raises."""
        self._outcomes: Outcomes = []
        with self.guard():
            self._network = default_solver(self.scenario, self.algorithm).network
        self._propagate = start(self._network)
        self._expected = reference.full_domains(self.scenario)
        self._levels: list[tuple[int, reference.Domains]] = []
        with mode.checking():
            is_alive = self._settle()
            for step in self.scenario.steps:
                is_alive = is_alive and self._take(step)
        return self._outcomes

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
        if self.consistency != GAC:
            found = self._found() if outcome == CONSISTENT else None
            if self.when_compiled and (compiled := self.when_compiled[len(self._outcomes)]) != found:
                raise FaultError(DIFFERS_COMPILED, f"it {_effect(compiled)}, but {_effect(found)} as plain Python")
            self._outcomes.append(found)
            expected = self._judged(expected, found)
        if expected is None:
            if outcome == CONSISTENT:
                raise FaultError(INCOMPLETE, "a constraint has no valid tuple left, but propagation did not fail")
            return False
        if outcome != CONSISTENT:
            raise FaultError(UNSOUND, "propagation failed, though every constraint has a valid tuple")
        self._expected = expected
        self._compare()
        return True

    def _judged(self, by_gac: reference.Domains | None, found: reference.Domains | None) -> reference.Domains | None:
        """What to expect of another consistency: what it found if that is permitted, and otherwise what GAC finds."""
        if self.consistency == STRONGER and by_gac:
            self._check_solutions_remain(by_gac, found)
            return found and [own & other for own, other in zip(found, by_gac, strict=True)]
        if self.consistency == WEAKER and found:
            if by_gac:
                return [own | other for own, other in zip(found, by_gac, strict=True)]
            # While a hidden variable is free, the engine checks the leaf itself.
            if all(domain.size == 1 for domain in self._network.domains):
                raise FaultError(GAINS, f"{_shown(list(map(min, found)))} is no solution, but propagation did not fail")
            return found
        return by_gac

    def _check_solutions_remain(self, by_gac: reference.Domains, found: reference.Domains | None) -> None:
        for x, domain in enumerate(by_gac if found else by_gac[:1]):
            removed = domain - found[x] if found else domain
            if removed and (lost := reference.solution_within(self.scenario, [*by_gac[:x], removed, *by_gac[x + 1 :]])):
                event = f"x{x} = {lost[x]} was removed" if found else "propagation failed"
                raise FaultError(LOSES, f"{event}, though {_shown(lost)} is a solution")

    def _found(self) -> reference.Domains:
        """Without any hidden variables."""
        return [frozenset(self._network.domains[x].present()) for x in range(len(self.scenario.sizes))]

    def _compare(self) -> None:
        found = self._found()
        for x, (actual, expected) in enumerate(zip(found, self._expected, strict=True)):
            if expected - actual:
                raise FaultError(UNSOUND, f"x{x} = {min(expected - actual)} has a support, but was removed")
        for x, (actual, expected) in enumerate(zip(found, self._expected, strict=True)):
            if actual - expected:
                raise FaultError(INCOMPLETE, f"x{x} = {min(actual - expected)} has no support, but was kept")
            words = self._network.domains[x].words
            if actual != {64 * w + position for w, word in enumerate(words) for position in ones(word)}:
                raise FaultError(UNSOUND, f"the bit mask of x{x} no longer matches its values")


def _shown(values: list[int]) -> str:
    return shown([f"x{x}" for x in range(len(values))], values)


def _effect(domains: reference.Domains | None) -> str:
    return f"leaves the domains {[sorted(each) for each in domains]}" if domains else "fails"


def compare_counts(scenario: Scenario, algorithm: type[TablePropagator]) -> None:
    """For a consistency other than GAC, which has a tree of its own."""
    solutions, solver = solutions_of(scenario.instance()), default_solver(scenario, algorithm, all_solutions=True)
    outcome, search = solver.link().run(MOST_NODES * 100 if mode.is_compiled() else MOST_NODES // 3), solver.search
    if search.solutions > len(solutions) or (outcome == FINISHED and search.solutions < len(solutions)):
        kind = GAINS if search.solutions > len(solutions) else LOSES
        raise FaultError(kind, f"counting finds {search.solutions} solutions, not {len(solutions)}")


def compare_searches(scenario: Scenario, algorithm: type[TablePropagator]) -> None:
    """Solution and node counts, to the first solution and over the whole tree, where the tree is small."""
    for all_solutions in (False, True):
        if expected := reference.search(scenario, all_solutions, MOST_NODES):
            solver = default_solver(scenario, algorithm, all_solutions).link()
            solver.run()
            search = solver.search
            if (search.solutions, search.nodes) != expected:
                found = f"{search.solutions} solutions in {search.nodes} nodes, not {expected[0]} in {expected[1]}"
                raise FaultError(WRONG_TREE, f"{'counting' if all_solutions else 'the search'} finds {found}")
