"""One attempt at an instance: read it, build a solver, search, and check, with the figures of each phase."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace

from csprun.common.clock import cpu_clock
from csprun.common.text import counted, print_note
from csprun.common.ticker import ticking
from csprun.engine.counters import Counters
from csprun.engine.heuristic import NEVER
from csprun.engine.network import INTERRUPTED
from csprun.engine.search import FINISHED
from csprun.errors import UsageError
from csprun.model.checker import fault_in
from csprun.model.instance import Instance
from csprun.model.terms import variables_in
from csprun.native import mode
from csprun.native.symbols import write_perf_map
from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.solver.solver import Solver
from csprun.xcsp.reader import read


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
    """A run in this process, which can be taken to its end at once or a few nodes at a time.

    `on_progress` gets the new figures after each phase and ten times a second; it may raise to stop the run.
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
        with ticking(self.pause):
            self.advance(NEVER if limit is None else limit)
        if self.figures.answered:
            return
        if self._is_stopped:
            self._report(Figures(status=status.UNKNOWN, message="interrupted"))
        else:
            self._report(Figures(status=status.TIMEOUT, message=f"reached the node limit of {limit}"))

    def pause(self) -> None:
        """Compiled code runs without the interpreter's lock, so a thread can ask it to return."""
        self.solver.network.must_pause = True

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
            solver = self.solver = Solver.of(self._instance, self._options)
            posting = solver.posting
            self._report(Figures(fallbacks=posting.fallbacks, forced_compact_forms=posting.forced_compact_forms))
            self._counters = Counters(posting.own, solver.heuristic) if self._options.with_counters else None
            solver.link()
            write_perf_map()
            self._report(Figures(build_seconds=cpu_clock() - parsed, nodes=0, solutions=0))

    def _mode(self) -> AbstractContextManager[None]:
        return mode.running(compiled=self._options.compiled, counting=self._options.with_counters)

    def _report(self, figures: Figures) -> None:
        self.figures |= figures
        self._on_progress(figures)

    def advance(self, stop: int, *, until_paused: bool = False) -> float:
        """Search on, to that node or to the end, or only to the next pause. Return the CPU seconds that it took."""
        search, network, outcome = self.solver.search, self.solver.network, INTERRUPTED
        before, seconds = self.figures.search_seconds or 0, 0.0
        while outcome == INTERRUPTED and not self._is_stopped:
            network.must_pause = False
            with self._mode():
                began = cpu_clock()
                outcome = self.solver.run(stop)
                seconds += cpu_clock() - began
            tally = network.changes
            share = round(100 * tally.alternatives / tally.choices, 3) if tally.choices else None
            counts = Figures(nodes=search.nodes, failures=search.failures, solutions=search.solutions, proportion=share)
            counters = self._counters.read() if self._counters else None
            counts = replace(counts, probes=search.probes.count, counters=counters)
            self._report(replace(counts, search_seconds=before + seconds))
            if costs := network.bound.take_costs():
                self._report(Figures(objective=costs[-1], solution=self.solver.solution()))
                self._on_costs(costs)
            if until_paused:
                break
        self.is_paused = outcome == INTERRUPTED
        if outcome == FINISHED and not search.solutions:
            self._report(Figures(status=status.UNSAT))
        elif outcome == FINISHED:
            answer = status.OPTIMUM if self.figures.sense else status.SAT
            self._report(Figures(status=answer, solution=self.solver.solution()))
        return seconds

    def check(self) -> None:
        """Run the checker on the solution, if there is one."""
        self._report(checked(self._instance, self.figures))
