"""Makes a failing scenario as small as it can be while it fails in the same way."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from csprun.common.text import counted
from csprun.verify.scenario import Row, Scenario
from csprun.verify.trial import Fault

_SECONDS = 40
_PROGRESS_SECONDS = 2
Item = TypeVar("Item")


def _shorter(items: tuple[Item, ...]) -> Iterator[tuple[Item, ...]]:
    """Copies of the items with a half removed, then a quarter, and so on down to single items."""
    width = len(items)
    while width:
        yield from (items[:start] + items[start + width :] for start in range(0, len(items), width))
        width //= 2


def _without_variable(scenario: Scenario, gone: int) -> Scenario:
    numbers: dict[tuple[tuple[Row, ...], bool, int], int] = {}
    constraints = []
    for scope, number in scenario.constraints:
        # A unary table in a file never reaches the algorithm, so it would not show the fault to `csprun solve`.
        if len(kept := [i for i, x in enumerate(scope) if x != gone]) >= min(len(scope), 2):
            rows = tuple(dict.fromkeys(tuple(row[i] for i in kept) for row in scenario.tables[number]))
            number = numbers.setdefault((rows, number in scenario.conflicts, len(kept)), len(numbers))
            constraints.append((tuple(scope[i] - (scope[i] > gone) for i in kept), number))
    steps = (
        replace(step, literals=tuple((x - (x > gone), a) for x, a in step.literals if x != gone))
        for step in scenario.steps
    )
    sizes, tables = scenario.sizes[:gone] + scenario.sizes[gone + 1 :], tuple(rows for rows, *_ in numbers)
    conflicts = frozenset(number for (_, is_forbidden, _), number in numbers.items() if is_forbidden)
    others = ((kind, tuple(x - (x > gone) for x in scope)) for kind, scope in scenario.others if gone not in scope)
    return replace(
        scenario,
        sizes=sizes,
        tables=tables,
        constraints=tuple(constraints),
        steps=tuple(steps),
        conflicts=conflicts,
        values=scenario.values[:gone] + scenario.values[gone + 1 :],
        others=tuple(others),
        costs=scenario.costs[:gone] + scenario.costs[gone + 1 :],
    )


def _smaller(scenario: Scenario) -> Iterator[Scenario]:
    yield from (replace(scenario, constraints=fewer) for fewer in _shorter(scenario.constraints) if fewer)
    yield from (replace(scenario, steps=fewer) for fewer in _shorter(scenario.steps))
    yield from (replace(scenario, others=fewer) for fewer in _shorter(scenario.others))
    yield replace(scenario, costs=())
    sizes, tables, steps = scenario.sizes, scenario.tables, scenario.steps
    for x, size in enumerate(sizes):
        if len(sizes) > 1:
            yield _without_variable(scenario, x)
        for less in sorted({size // 2, size - 1} - {0}):
            yield replace(scenario, sizes=(*sizes[:x], less, *sizes[x + 1 :]))
    for k in {number for _, number in scenario.constraints}:
        yield from (replace(scenario, tables=(*tables[:k], fewer, *tables[k + 1 :])) for fewer in _shorter(tables[k]))
    for k, step in enumerate(steps):
        for fewer in filter(None, _shorter(step.literals)):
            yield replace(scenario, steps=(*steps[:k], replace(step, literals=fewer), *steps[k + 1 :]))


def _size(scenario: Scenario) -> str:
    tuples = sum(len(scenario.tables[number]) for number in {number for _, number in scenario.constraints})
    sizes = {"constraint": len(scenario.constraints), "tuple": tuples, "step": len(scenario.steps)}
    return ", ".join(counted(number, noun) for noun, number in sizes.items())


def shrunk(fault: Fault, fault_in: Callable[[Scenario], Fault | None], say: Callable[[str], None]) -> Fault:
    say(f"found a fault; shrinking {_size(fault.scenario)}, for up to {_SECONDS} s")
    began = said_at = time.monotonic()
    tried, candidates = {hash(fault.scenario)}, _smaller(fault.scenario)
    while (candidate := next(candidates, None)) and time.monotonic() < began + _SECONDS:
        if (key := hash(candidate)) not in tried:
            tried.add(key)
            if (found := fault_in(candidate)) and found.kind == fault.kind:
                fault, candidates = found, _smaller(found.scenario)
        if time.monotonic() > said_at + _PROGRESS_SECONDS:
            said_at = time.monotonic()
            say(f"  shrinking: {_size(fault.scenario)} after {len(tried)} tries")
    return fault
