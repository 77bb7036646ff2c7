"""Arc consistency and the paper's search, written to be obvious."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from csprun.verify.scenario import Row, Scenario, values_in

Domains = list[frozenset[int]]


def full_domains(scenario: Scenario) -> Domains:
    return [frozenset(range(size)) for size in scenario.sizes]


def _supported(rows: Sequence[Row], are_conflicts: bool, domains: Domains) -> Domains:
    """The values of each variable of a scope that have a support."""
    for i, domain in enumerate(domains):
        rows = [row for row in rows if (a := row[i]) in domain or a is None or (type(a) is tuple and domain & set(a))]
    if are_conflicts:  # a value has none if every combination with it is forbidden
        counts = [Counter(row[i] for row in set(rows)) for i in range(len(domains))]
        everything = math.prod(map(len, domains))
        return [frozenset(a for a in own if counts[i][a] * len(own) < everything) for i, own in enumerate(domains)]
    columns = ({row[i] for row in rows} for i in range(len(domains)))
    return [
        own if None in column else own.intersection(a for cell in column if cell is not None for a in values_in(cell))
        for own, column in zip(domains, columns, strict=True)
    ]


def closure(scenario: Scenario, given: Domains) -> Domains | None:
    """The largest domains in which every value has a support, or None if one becomes empty."""
    domains = list(given)
    changed = set(range(len(domains)))
    while changed:
        due, changed = [each for each in scenario.constraints if changed.intersection(each[0])], set()
        for scope, number in due:
            supported = _supported(scenario.tables[number], number in scenario.conflicts, [domains[x] for x in scope])
            if not all(supported):
                return None
            for x, values in zip(scope, supported, strict=True):
                if values != domains[x]:
                    domains[x] = values
                    changed.add(x)
    return domains


def solution_within(scenario: Scenario, given: Domains) -> list[int] | None:
    if (domains := closure(scenario, given)) is None:
        return None
    x = next((x for x, domain in enumerate(domains) if len(domain) > 1), None)
    if x is None:
        return [min(domain) for domain in domains]
    branches = ([*domains[:x], frozenset([a]), *domains[x + 1 :]] for a in sorted(domains[x]))
    return next(filter(None, (solution_within(scenario, branch) for branch in branches)), None)


def search(scenario: Scenario, all_solutions: bool, most_nodes: int) -> tuple[int, int] | None:
    """Solutions and nodes, or None for a tree of more than `most_nodes`."""
    solutions = nodes = 0
    open_branches: list[tuple[Domains, frozenset[int]]] = [(full_domains(scenario), frozenset())]
    while open_branches:
        given, decided = open_branches.pop()
        if (domains := closure(scenario, given)) is None:
            continue
        free = [x for x, domain in enumerate(domains) if len(domain) > 1]
        if not free:
            solutions += 1
            if all_solutions:
                continue
            return solutions, nodes + len(domains) - len(decided)
        nodes += 1
        if nodes > most_nodes:
            return None
        counted = [scope for scope, _ in scenario.constraints if len(set(scope) - decided) >= 2]
        degrees = {x: sum(x in scope for scope in counted) for x in free}
        _, x = min((-Fraction(degrees[x], len(domains[x])), x) for x in free)
        first = frozenset([min(domains[x])])
        open_branches.append(([*domains[:x], domains[x] - first, *domains[x + 1 :]], decided))
        open_branches.append(([*domains[:x], first, *domains[x + 1 :]], decided | {x}))
    return solutions, nodes
