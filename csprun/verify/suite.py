"""The scenarios that `csprun verify` goes through, smallest first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from csprun.engine.structures.table import TablePropagator
from csprun.verify.samples import CONFLICTS, EDGES, LARGE, SMALL, sample
from csprun.verify.scenario import Scenario
from csprun.verify.shrinking import shrunk
from csprun.verify.trial import ENDLESS, Fault, Trial

_MOST_CELLS_READ = 300_000_000

Case = tuple[Scenario, bool]
"""A scenario, and whether it is small enough to compare whole searches on."""


def cases(seed: int, compiled: bool, with_conflicts: bool) -> Iterator[Case]:
    """Compiled code is fast, so it runs all the cases of uncompiled code, a second round, and the large ones."""
    for round_number in range(2 if compiled else 1):
        first = 1000 * (2 * seed + round_number)
        yield from ((sample(shape, first + k), k >= 2 * len(SMALL)) for k, shape in enumerate(SMALL * 3))
        if with_conflicts:
            for k, shape in enumerate(CONFLICTS * 2):
                yield sample(shape, first + k), shape.arity * shape.values <= 12
        yield from ((sample(shape, first + k), False) for k, shape in enumerate(EDGES))
    if compiled:
        yield from ((sample(shape, seed, steps=12), False) for shape in LARGE)


def is_affordable(scenario: Scenario) -> bool:
    """Whether brute force can check the scenario in about a minute."""
    return scenario.cells * (1 + len(scenario.steps)) <= _MOST_CELLS_READ


def first_fault(
    algorithm: type[TablePropagator], compiled: bool, to_try: Iterable[Case], say: Callable[[str], None] | None
) -> Fault | None:
    """The first fault in the cases. If `say` is given, the fault is shrunk, and `say` receives progress messages."""
    for scenario, searches in to_try:
        trial = Trial(algorithm, compiled, searches)
        fault = trial.fault_in(scenario)
        if fault and fault.kind == ENDLESS:  # it may only be slow
            fault = replace(trial, time_factor=5).fault_in(scenario)
        if fault:
            return shrunk(fault, trial, say) if say else fault
    return None
