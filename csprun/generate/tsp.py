"""Travelling salesmen, modelled as the published tsp series are."""

import heapq
import itertools
from dataclasses import dataclass

import numpy as np

from csprun.generate.building import add_array, add_tables
from csprun.generate.draws import Draws, Numbers
from csprun.model.instance import Instance

_STAYING, _FORBIDDEN = 1000, 1 << 40


@dataclass(frozen=True)
class Tsp:
    """x[i] follows city i, at the cost y[i], and z adds the costs up to exactly the length of the shortest tour.

    The successors are all different and, as in the published files, nothing forbids subtours.
    """

    cities: int

    def __str__(self) -> str:
        return f"{self.cities} cities, costs from 0 to 99, the total fixed at that of the shortest tour"

    def build(self, draws: Draws) -> Instance:
        instance, n = Instance(), self.cities
        costs = draws.below(100, n * n).reshape(n, n)
        np.fill_diagonal(costs, _STAYING)
        total = shortest_tour(costs)
        x, y = add_array(instance, "x", (n,), 1, n), add_array(instance, "y", (n,), 0, _STAYING)
        z = add_array(instance, "z", (n - 1,), 0, total)
        goal, zero = (instance.declare(w, instance.domain_from(((v, v),), w)) for w, v in (("w3", total), ("w4", 0)))
        cities = np.arange(1, n + 1)
        sums = np.array([(a, b, a + b) for a in range(total + 1) for b in range(total + 1 - a)])
        for i in range(n):
            add_tables(instance, [(x[i], y[i])], np.column_stack([cities, costs[i]]))
            if i == 0:
                add_tables(instance, itertools.combinations(x, 2), np.column_stack([cities, cities]), supports=False)
                add_tables(instance, zip([y[0], *z], y[1:], z, strict=False), sums)
        add_tables(instance, [(z[-1], zero, goal)], np.array([[total, 0, total]]))
        return instance


def shortest_tour(costs: Numbers) -> int:
    """Best first over assignments: one that has a subtour is split by forbidding each of that subtour's arcs."""
    size, order = len(costs), itertools.count()
    waiting = [(0, 0, costs, np.arange(size))]
    while True:
        total, _, allowed, following = heapq.heappop(waiting)
        cycle = min((_cycle_from(city, following) for city in range(size)), key=len)
        if len(cycle) == size:
            return total
        for k, city in enumerate(cycle):
            fewer = allowed.copy()
            fewer[city, following[city]] = _FORBIDDEN
            for kept in cycle[:k]:  # so that no tour lies under two branches
                fewer[kept, np.arange(size) != following[kept]] = _FORBIDDEN
            cheapest = _cheapest_assignment(fewer, following.copy())
            heapq.heappush(waiting, (int(fewer[np.arange(size), cheapest].sum()), next(order), fewer, cheapest))


def _cycle_from(first: int, following: Numbers) -> list[int]:
    cycle = [first]
    while following[cycle[-1]] != first:
        cycle.append(following[cycle[-1]])
    return cycle


def _cheapest_assignment(costs: Numbers, taken: Numbers) -> Numbers:
    """Rotate the assignment along a cycle that lowers its cost, until there is none."""
    while cycle := _negative_cycle(costs[:, taken] - costs[np.arange(len(costs)), taken][:, None]):
        taken[cycle] = taken[np.roll(cycle, 1)]
    return taken


def _negative_cycle(weights: Numbers) -> list[int]:
    """Bellman-Ford. Each node of the result is followed by its predecessor."""
    size = len(weights)
    distances, before, last = np.zeros(size, np.int64), np.zeros(size, np.int64), -1
    for _ in range(size):
        last = -1
        for node in range(size):
            source = int((distances + weights[:, node]).argmin())
            if distances[source] + weights[source, node] < distances[node]:
                distances[node], before[node], last = distances[source] + weights[source, node], source, node
        if last < 0:
            return []
    for _ in range(size):
        last = before[last]
    return _cycle_from(last, before)
