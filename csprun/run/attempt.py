"""One attempt at an instance, in this process: read, build, search, and then check."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

from csprun.common.clock import cpu_clock
from csprun.common.text import counted, print_note
from csprun.common.ticker import ticking
from csprun.engine.counters import Counters
from csprun.engine.domain import Domain
from csprun.engine.heuristic import NEVER, Heuristic, Problem, check_results, watches_failures
from csprun.engine.network import INTERRUPTED, OUT_OF_MEMORY, RAISED, Network
from csprun.engine.search import AT_DOUBTFUL_LEAF, FINISHED, MISTAKEN, Search
from csprun.errors import PluginError, UsageError
from csprun.model.checker import cost_of, fault_in
from csprun.model.instance import Instance, Solution
from csprun.model.terms import variables_in
from csprun.native import mode, routines
from csprun.native.diagnosis import place_of
from csprun.native.kernel import start
from csprun.native.symbols import write_perf_map
from csprun.posting.posting import Posting
from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.encoding import encoded
from csprun.run.plugins import load
from csprun.xcsp.reader import read


def _pausing(network: Network) -> AbstractContextManager[None]:
    """Compiled code runs without the interpreter's lock, so a thread can ask it to return."""

    def ask() -> None:
        network.must_pause = True

    return ticking(ask)


def _note_free_variables(instance: Instance) -> None:
    """Variables in no constraint multiply the count of solutions, and other solvers leave them out."""
    held = set(variables_in(term for constraint in instance.constraints for term in constraint.all_terms()))
    if free := [x for x, domain in enumerate(instance.domains) if x not in held and len(domain) > 1]:
        names = ", ".join(instance.names[x] for x in free[:3])
        if len(free) > 3:
            names += ", ..."
        factor = math.prod(len(instance.domains[x]) for x in free[:40])
        print_note(
            f"no constraint holds {counted(len(free), 'variable')} ({names}), which multiplies the count by "
            f"{f'{factor:,}' if factor < 10**12 else 'over a trillion'}; other solvers leave such variables out"
        )


def facts_of(instance: Instance) -> Figures:
    sense = instance.objective.sense if instance.objective else None
    return Figures(constraints=len(instance.constraints), sense=sense)


def checked(instance: Instance, figures: Figures) -> Figures:
    """WRONG with the fault if the solution or its cost is invalid, and otherwise no figures."""
    claims = [] if figures.objective is None else [figures.objective]
    fault = figures.solution is not None and fault_in(instance, figures.solution, claims)
    return Figures(status=status.WRONG, message=fault) if fault else Figures()


class Attempt:
    """`on_progress` gets the new figures after each phase and ten times a second; it may raise to stop the run.

    `on_costs` then gets the cost of each better solution found since.
    """

    def __init__(
        self,
        options: Options,
        on_progress: Callable[[Figures], None],
        on_costs: Callable[[list[int]], None] = lambda _: None,
    ) -> None:
        self.figures, self.is_paused = Figures(), False
        self._options, self._on_progress, self._on_costs = options, on_progress, on_costs
        self._is_stopped = False

    def run(self, source: str | Instance) -> None:
        self.prepare(source)
        limit = self._options.node_limit
        with _pausing(self.search.network):
            self.advance(NEVER if limit is None else limit)
        if self.figures.answered:
            return
        if self._is_stopped:
            self._report(Figures(status=status.UNKNOWN, message="interrupted"))
        else:
            self._report(Figures(status=status.TIMEOUT, message=f"reached the node limit of {limit}"))

    def stop(self) -> None:
        """End the search at its next pause, with the best solution so far. A signal handler may call this."""
        self._is_stopped = True

    def prepare(self, source: str | Instance) -> None:
        with self._mode():
            began = cpu_clock()
            self._instance = source if isinstance(source, Instance) else read(source)
            parsed = cpu_clock()
            self._report(Figures(parse_seconds=parsed - began) | facts_of(self._instance))
            if self._options.all_solutions:
                if self._instance.objective:
                    raise UsageError("the instance has an objective, so its solutions cannot be counted")
                _note_free_variables(self._instance)
            self._build()
            self._report(Figures(build_seconds=cpu_clock() - parsed, nodes=0, solutions=0))

    def _mode(self) -> AbstractContextManager[None]:
        return mode.running(compiled=self._options.compiled, counting=self._options.with_counters)

    def _report(self, figures: Figures) -> None:
        self.figures |= figures
        self._on_progress(figures)

    def _build(self) -> None:
        options, wraps = self._options, not self._options.compiled
        algorithm, kind = load(options.algorithm, wraps=wraps), load(options.search, wraps=wraps)
        weighs = watches_failures(kind)
        original = self._instance if options.is_encoded else None
        instance = encoded(original, options.encoding, wraps=wraps) if original else self._instance
        posting = Posting(instance, algorithm, weighs, original, kind.stronger_rewritings, options.seed)
        self._report(Figures(fallbacks=posting.fallbacks))
        network = Network(posting.variables, posting.propagators, posting.schedule, posting.bound, kind.late_arity)
        scopes = None if weighs else posting.original_scopes
        if scopes is None and kind.traces_hidden:
            scopes = network.graph.traced_scopes(network.declared)
        heuristic = kind(Problem(network, posting.values, scopes))
        if not hasattr(heuristic, "_call"):
            raise PluginError(
                f"{place_of(kind.__init__)}: a search must call super().__init__(problem) in its __init__"
            )
        if not options.compiled:
            check_results(heuristic)
        search = Search(network, heuristic, options.all_solutions, posting.doubtful)
        parts = [search, network, *posting.propagators, heuristic]  # roughly from the slowest to compile
        if self._options.compiled:
            code = [routines.method_routine(cls) for cls in dict.fromkeys(map(type, parts))]
            routines.preload(code)
            undoes_wide_calls = weighs and any(x.capacity > 64 for x in network.domains)
            network.changes.keeps_sparse_sets = undoes_wide_calls or any(each.reads(Domain) for each in code)
        self._counters = Counters(posting.own, heuristic) if self._options.with_counters else None
        self.search, self._resume, self._values = search, start(search), posting.values
        self._posting = posting
        write_perf_map()

    @property
    def can_be_sampled(self) -> bool:
        """Only if each subtree is the same whatever was searched before it."""
        kind = load(self._options.search)
        return bool(kind.memoryless) and kind.cutoff is Heuristic.cutoff and not self._instance.objective

    @property
    def has_only_own_tables(self) -> bool:
        posting = self._posting
        return len(posting.own) == len(posting.file_tables) and not posting.fallbacks and not self._instance.objective

    @property
    def table_origins(self) -> dict[int, str]:
        """By number, each constraint on the algorithm: "tables" if it is the file's own, or else "rewritten"."""
        origins = {id(propagator): "rewritten" for propagator in self._posting.own}
        origins |= {id(propagator): "tables" for propagator in self._posting.file_tables}
        return {k: origins[id(each)] for k, each in enumerate(self._posting.propagators) if id(each) in origins}

    @property
    def nodes(self) -> int:
        return self.search.nodes

    @property
    def path(self) -> int:
        return self.search.path

    def advance(self, stop: int, *, until_paused: bool = False) -> float:
        """Search on, to that node or to the end, or only to the next pause. Return the CPU seconds that it took."""
        search, network, outcome = self.search, self.search.network, INTERRUPTED
        search.stop, before, seconds = stop, self.figures.search_seconds or 0, 0.0
        while outcome == INTERRUPTED and not self._is_stopped:
            network.must_pause = False
            with self._mode():
                began = cpu_clock()
                while (outcome := self._resume()) == AT_DOUBTFUL_LEAF:
                    self._judge_leaf()
                seconds += cpu_clock() - began
            tally = network.changes
            share = round(100 * tally.alternatives / tally.choices, 3) if tally.choices else None
            counts = Figures(nodes=search.nodes, failures=search.failures, solutions=search.solutions, proportion=share)
            counters = self._counters.read() if self._counters else None
            self._report(replace(counts, search_seconds=before + seconds, counters=counters))
            if costs := network.bound.take_costs():
                self._report(Figures(objective=costs[-1], solution=self._solution()))
                self._on_costs(costs)
            if until_paused:
                break
        self.is_paused = outcome == INTERRUPTED
        self.raise_if_failed(outcome)
        if outcome == FINISHED and not search.solutions:
            self._report(Figures(status=status.UNSAT))
        elif outcome == FINISHED:
            self._report(
                Figures(status=status.OPTIMUM if self.figures.sense else status.SAT, solution=self._solution())
            )
        return seconds

    def _judge_leaf(self) -> None:
        solution = self._named([x.smallest() for x in self.search.network.domains[: self.search.declared]])
        is_solution = fault_in(self._instance, solution) is None
        self.search.judge_leaf(is_solution, cost_of(self._instance, solution) if is_solution else None)

    def raise_if_failed(self, outcome: int) -> None:
        if outcome == OUT_OF_MEMORY:
            raise MemoryError
        if outcome == RAISED:
            raise RuntimeError("a compiled propagator raised an exception; --no-compile shows which")
        if outcome == MISTAKEN:
            raise PluginError(f"the search {self._options.search.name} is at fault: {self.search.described_mistake()}")

    def _solution(self) -> Solution:
        return self._named(self.search.solution.tolist())

    def _named(self, numbers: list[int]) -> Solution:
        """`numbers` has a value number for each variable, in the order of the search."""
        in_file_order = [numbers[x.variable] for x in self._posting.variables.domains[: len(numbers)]]
        return self._instance.named([int(domain[a]) for domain, a in zip(self._values, in_file_order, strict=False)])

    def check(self) -> None:
        """Run the checker on the solution, if there is one."""
        self._report(checked(self._instance, self.figures))
