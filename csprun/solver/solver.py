"""Builds a solver. This is the one place where posting, the network, the heuristic and the search are put together."""

from collections.abc import Callable

from csprun.engine.domain import Domain
from csprun.engine.heuristic import NEVER, Heuristic, Problem, needs_fixed_call_order, overrides, wants_learning
from csprun.engine.leaves import NEEDS_CHECKER
from csprun.engine.network import OUT_OF_MEMORY, RAISED, Network
from csprun.engine.search import TURN_ENDED, Search
from csprun.engine.structures.table import STRONGER, TablePropagator, consistency_of, posts_together
from csprun.errors import PluginError, UsageError
from csprun.model.checker import cost_of, fault_in
from csprun.model.instance import Instance, Solution
from csprun.native import mode, routines
from csprun.native.kernel import start
from csprun.posting.posting import Posting
from csprun.records.options import Options
from csprun.solver.encoding import encoded
from csprun.solver.plugins import load

FIRST_TURN = 20_000_000
"""The work of a search before the learner's first turn: about a tenth of a second."""
_WORK_PER_PART = 5_000
"""A large model waits longer, since its learner takes longer to build."""


def learns_alone(heuristic: type[Heuristic]) -> bool:
    return wants_learning(heuristic) and not overrides(heuristic, "variable")


def _obstacle_to_learning(algorithm: type[TablePropagator], posting: Posting, all_solutions: bool) -> str:
    if all_solutions:
        return "to count solutions (--count), since it could find one twice"
    if posts_together(algorithm) or consistency_of(algorithm) == STRONGER:
        return "with an algorithm that reasons across tables (`post_all`), since each table is explained alone"
    if posting.hidden_to_check:
        return "with the hidden variables of an encoding or of a weaker algorithm, since the checker explains nothing"
    return ""


class Solver:
    """The search of one instance, ready to run. It is compiled or not, by the mode in which it is built and run."""

    def __init__(
        self,
        instance: Instance,
        algorithm: type[TablePropagator],
        heuristic: type[Heuristic],
        all_solutions: bool = False,
        seed: int = 0,
        encoding: Instance | None = None,
    ) -> None:
        """If there is an `encoding` of the instance, that is what is posted."""
        self.instance, self._heuristic_class, weighs = instance, heuristic, needs_fixed_call_order(heuristic)
        original = instance if encoding else None
        stronger, learning = heuristic.stronger_rewritings, wants_learning(heuristic)
        posting = Posting(encoding or instance, algorithm, weighs, original, stronger, seed, learning)
        network = Network(posting.variables, posting.propagators, posting.schedule, posting.bound, heuristic.late_arity)
        scopes = None if weighs else posting.original_scopes
        if scopes is None and heuristic.traces_hidden:
            scopes = network.graph.traced_scopes(network.declared)
        self.posting, self.network = posting, network
        self._problem = Problem(network, posting.values, scopes)
        self.heuristic = heuristic(self._problem)
        self.search = Search(network, self.heuristic, all_solutions, posting.hidden_to_check)
        obstacle = _obstacle_to_learning(algorithm, posting, all_solutions)
        self._learns_alone = learns_alone(heuristic)
        if self._learns_alone and obstacle:
            raise UsageError(f"clause learning cannot be used {obstacle}; choose another search, such as auto")
        if learning and not self._learns_alone and not overrides(heuristic, "cutoff"):
            raise UsageError("the learner takes its turns at restarts, so `learning` needs a search that restarts")
        if learning and not obstacle:
            self.search.turn_end = FIRST_TURN + _WORK_PER_PART * len(posting.parts)

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Solver":
        wraps = not mode.is_compiled()
        algorithm, heuristic = load(options.algorithm, wraps=wraps), load(options.search, wraps=wraps)
        encoding = encoded(instance, options.encoding, wraps=wraps) if options.is_encoded else None
        return cls(instance, algorithm, heuristic, options.all_solutions, options.seed, encoding)

    def link(self) -> "Solver":
        """Compile whatever the cache lacks. This must come before `run`."""
        if mode.is_compiled():
            # The slowest to compile come first.
            propagations = self.search.propagation, self.search.probes.watched_propagation, self.network
            parts = [self.search, *propagations, *self.posting.propagators, self.heuristic]
            code = [routines.method_routine(cls) for cls in dict.fromkeys(map(type, parts))]
            routines.preload(code)
            watches = self.search.heuristic.watches_failures
            undoes_wide_calls = watches and any(x.capacity > 64 for x in self.network.domains)
            self.network.changes.keeps_sparse_sets = undoes_wide_calls or any(each.reads(Domain) for each in code)
        self._resume = start(self.search)
        if self._learns_alone:
            self._start_learner()
        return self

    def _start_learner(self) -> None:
        """It is imported, built and compiled only here, so that an easy run does not pay for it."""
        from csprun.solver.learning import Turns, learner_for

        self.learner = learner = learner_for(self.search, self._problem, self.posting)
        self._resume = start(learner) if self._learns_alone else Turns(learner, self._resume).run

    def run(self, stop: int = NEVER) -> int:
        """Search on, to that node or to the end or to a pause, and return which it was."""
        self.search.stop = stop
        while (outcome := self.checked(self._resume)) in (NEEDS_CHECKER, TURN_ENDED):
            if outcome == TURN_ENDED:
                self._start_learner()
                continue
            solution = self._named([x.smallest() for x in self.search.branch.domains])
            is_solution = fault_in(self.instance, solution) is None
            self.search.leaves.judge(is_solution, cost_of(self.instance, solution) if is_solution else None)
        return outcome

    def checked(self, walk: Callable[[], int]) -> int:
        """Call something that takes steps of the search, and raise an error for whatever went wrong in it."""
        try:
            outcome = walk()
        except RuntimeError:
            if not self.search.heuristic.mistake:
                raise
            raise PluginError(f"the search is at fault: {self.search.heuristic.described_mistake()}") from None
        if outcome == OUT_OF_MEMORY:
            raise MemoryError
        if outcome == RAISED:
            raise RuntimeError("a compiled propagator raised an exception; --no-compile shows which")
        return outcome

    def solution(self) -> Solution:
        return self._named(self.search.solution.tolist())

    def _named(self, numbers: list[int]) -> Solution:
        """`numbers` has a value number for each variable, in the order of the search."""
        in_file_order = [numbers[x.variable] for x in self.posting.variables.domains[: len(numbers)]]
        values = [int(own[a]) for own, a in zip(self.posting.values, in_file_order, strict=False)]
        return self.instance.named(values)

    @property
    def can_be_sampled(self) -> bool:
        """Only if each subtree is the same whatever was searched before it."""
        kind = self._heuristic_class
        return bool(kind.memoryless) and kind.cutoff is Heuristic.cutoff and not self.instance.objective
