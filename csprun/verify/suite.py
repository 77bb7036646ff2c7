"""The scenarios that `csprun verify` goes through, smallest first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from csprun.engine.structures.table import GAC, WEAKER, TablePropagator, consistency_of, posts_together
from csprun.records.catalogue import SEARCH, Plugin
from csprun.verify.overlapping import FOR_ENCODINGS, FOR_PROPAGATORS, FOR_SEARCHES, overlapping
from csprun.verify.samples import CONFLICTS, EDGES, LARGE, SMALL, sample, with_leaves, with_steps
from csprun.verify.scenario import Scenario
from csprun.verify.shrinking import shrunk
from csprun.verify.trial import ENDLESS, Fault, Subject, Trial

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


def propagator_cases(algorithm: type[TablePropagator], consistency: str, seed: int, compiled: bool) -> list[Case]:
    """One that may reason across tables gets more tables that overlap, in place of the second round."""
    if consistency == GAC and not posts_together(algorithm):
        return list(cases(seed, compiled, algorithm.accepts_conflicts))
    found = list(cases(seed, False, algorithm.accepts_conflicts))
    for k, mix in enumerate(FOR_PROPAGATORS * (3 if compiled else 1), 1000 * seed):
        found.append((with_steps(overlapping(mix, k), k), True))
    if consistency == WEAKER:
        found = [(with_leaves(scenario, k), searches) for k, (scenario, searches) in enumerate(found, seed)]
    if compiled:
        found += [(sample(shape, seed, steps=4), False) for shape in LARGE]
    return found


def plugin_cases(plugin: Plugin, seed: int, compiled: bool) -> list[Case]:
    """For a search or an encoding. Compiled code is fast, so a search then gets more of them."""
    mixes = FOR_SEARCHES * (4 if compiled else 1) if plugin.kind == SEARCH else FOR_ENCODINGS
    first = 1000 * (2 * seed + (compiled and plugin.kind != SEARCH))
    return [(overlapping(mix, first + k), False) for k, mix in enumerate(mixes)]


def is_affordable(scenario: Scenario) -> bool:
    """Whether brute force can check the scenario in about a minute."""
    return scenario.cells * (1 + len(scenario.steps)) <= _MOST_CELLS_READ


def first_fault(
    subject: Subject,
    compiled: bool,
    to_try: Iterable[Case],
    say: Callable[[str], None] | None,
    consistency: str | None = None,
    remarks: list[str] | None = None,
) -> Fault | None:
    """The first fault in the cases. If `say` is given, the fault is shrunk, and `say` receives progress messages.

    A propagator is held to its own consistency, unless another is given. `remarks` receives those of the trials.
    """
    consistency = consistency or (GAC if isinstance(subject, Plugin) else consistency_of(subject))
    for scenario, searches in to_try:
        trial = Trial(subject, compiled, searches, 1.0, consistency, [] if remarks is None else remarks)
        fault = trial.fault_in(scenario)
        if fault and fault.kind == ENDLESS:  # it may only be slow
            fault = replace(trial, time_factor=5).fault_in(scenario)
        if fault:
            return shrunk(fault, trial, say) if say else fault
    return None
