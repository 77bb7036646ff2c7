"""The scenarios that `csprun verify` goes through, smallest first."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from csprun.engine.structures.table import TablePropagator
from csprun.verify.samples import EDGES, SMALL, sample
from csprun.verify.scenario import Scenario
from csprun.verify.shrinking import shrunk
from csprun.verify.trial import ENDLESS, Fault, Trial

Case = tuple[Scenario, bool]
"""A scenario, and whether it is small enough to compare whole searches on."""


def cases(seed: int, compiled: bool) -> Iterator[Case]:
    """Compiled code is fast, so it gets all that uncompiled code got, and more."""
    for round_number in range(2 if compiled else 1):
        first = 1000 * (2 * seed + round_number)
        yield from ((sample(shape, first + k), k >= 2 * len(SMALL)) for k, shape in enumerate(SMALL * 3))
        yield from ((sample(shape, first + k), False) for k, shape in enumerate(EDGES))


def first_fault(
    algorithm: type[TablePropagator], compiled: bool, to_try: Iterable[Case], shrinks: bool
) -> Fault | None:
    for scenario, searches in to_try:
        trial = Trial(algorithm, compiled, searches)
        fault = trial.fault_in(scenario)
        if fault and fault.kind == ENDLESS:  # it may only be slow
            fault = replace(trial, patience=5).fault_in(scenario)
        if fault:
            return shrunk(fault, trial) if shrinks else fault
    return None
