"""One attempt at an instance, in this process: read, build, search, and then check."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager

from csprun.common.ticker import ticking
from csprun.engine.network import INTERRUPTED, OUT_OF_MEMORY, RAISED, Network
from csprun.engine.search import Search
from csprun.model.checker import fault_in
from csprun.model.instance import Instance
from csprun.native import mode, routines
from csprun.native.kernel import start
from csprun.posting.posting import Posting
from csprun.records import status
from csprun.records.options import Options
from csprun.records.record import Figures
from csprun.run.plugins import class_of, search_class
from csprun.xcsp.reader import read


def _pausing(network: Network) -> AbstractContextManager[None]:
    """Compiled code runs without the interpreter's lock, so a thread can ask it to return."""

    def ask() -> None:
        network.must_pause = True

    return ticking(ask)


class Attempt:
    """`on_progress` hears the new figures after each phase and ten times a second; it may raise to stop the run."""

    def __init__(self, options: Options, on_progress: Callable[[Figures], None]) -> None:
        self.figures = Figures()
        self._options, self._on_progress = options, on_progress

    def run(self, source: str | Instance) -> None:
        with mode.running(compiled=self._options.compiled):
            began = time.process_time()
            self._instance = source if isinstance(source, Instance) else read(source)
            parsed = time.process_time()
            self._report(Figures(parse_seconds=parsed - began, constraints=len(self._instance.constraints)))
            search, resume = self._build()
            self._report(Figures(build_seconds=time.process_time() - parsed, nodes=0, solutions=0))
            self._search(search, resume)

    def _report(self, figures: Figures) -> None:
        self.figures |= figures
        self._on_progress(figures)

    def _build(self) -> tuple[Search, Callable[[], int]]:
        posting = Posting(self._instance, class_of(self._options.algorithm))
        self._report(Figures(fallbacks=posting.fallbacks))
        kind = search_class(self._options.search)
        search = kind(Network(posting.variables, posting.propagators), self._options.count)
        if self._options.compiled:
            routines.preload(map(routines.method_routine, dict.fromkeys(map(type, [search, *posting.propagators]))))
        return search, start(search)

    def _search(self, search: Search, resume: Callable[[], int]) -> None:
        network, outcome = search.network, INTERRUPTED
        with _pausing(network):
            began = time.process_time()
            while outcome == INTERRUPTED:
                network.must_pause = False
                outcome = resume()
                seconds, tally = time.process_time() - began, network.changes
                share = round(100 * tally.alternatives / tally.choices, 3) if tally.choices else None
                self._report(
                    Figures(search_seconds=seconds, nodes=search.nodes, solutions=search.solutions, proportion=share)
                )
        if outcome == OUT_OF_MEMORY:
            raise MemoryError
        if outcome == RAISED:
            raise RuntimeError("a compiled propagator raised an exception; --no-compile shows which")
        solution = None
        if search.solutions:
            places = zip(self._instance.domains, search.first_solution.tolist(), strict=False)
            solution = self._instance.named([int(domain[place]) for domain, place in places])
        self._report(Figures(status=status.SAT if search.solutions else status.UNSAT, solution=solution))

    def check(self) -> None:
        """Put the solution, if there is one, to the checker."""
        if self.figures.solution is not None and (fault := fault_in(self._instance, self.figures.solution)):
            self._report(Figures(status=status.WRONG, message=fault))
