"""Random scenarios, in the shapes where table propagators tend to break."""

import math
from dataclasses import dataclass, replace
from random import Random

from csprun.verify import reference
from csprun.verify.scenario import Cell, Row, Scenario, Step, values_in


@dataclass(frozen=True)
class TableShape:
    """The sizes of a random scenario."""

    arity: int
    values: int
    tuples: int
    constraints: int = 1
    stars: float = 0.0
    conflicts: bool = False
    sets: int = 0
    """How many kinds of set its cells may be, of `≠`, `≤`, `≥`, an interval and any values."""


SMALL = tuple(
    TableShape(arity, values, tuples, constraints, stars)
    for arity, values, tuples in ((2, 3, 5), (3, 3, 10), (4, 3, 25), (2, 6, 18), (3, 4, 30))
    for constraints, stars in ((1, 0.0), (4, 0.0), (2, 0.15))
)
EDGES = (
    *(TableShape(3, 5, tuples) for tuples in (0, 1, 63, 64, 65)),
    TableShape(1, 5, 3),
    TableShape(2, 12, 64, 3),
    TableShape(3, 8, 128, 2),
    TableShape(4, 6, 400, 2),
    TableShape(5, 5, 700),
    TableShape(4, 6, 150, 2, 0.1),
    TableShape(2, 64, 150),
    TableShape(2, 130, 300, 2),
    TableShape(3, 70, 200),
    TableShape(6, 20, 300),
    TableShape(3, 14, 1500),
    TableShape(5, 30, 1200),
    TableShape(10, 30, 600),
    TableShape(70, 2, 12),
    TableShape(66, 3, 90, 1, 0.01),
)
LARGE = (TableShape(3, 300, 70_000), TableShape(2, 80_000, 600))
"""More tuples, words and values than 8 or 16 bits can index. These are too slow to run uncompiled."""
CONFLICTS = (
    *(TableShape(*sizes, conflicts=True) for sizes in ((2, 3, 5, 1), (3, 3, 19, 4), (4, 3, 55, 2), (2, 6, 24, 4))),
    *(TableShape(3, 5, tuples, conflicts=True) for tuples in (0, 1, 63, 64, 65, 125)),
    TableShape(4, 5, 500, 2, conflicts=True),
    TableShape(2, 70, 4600, conflicts=True),
    # A product of these domains exceeds 64 bits.
    TableShape(65, 2, 12, conflicts=True),
    TableShape(34, 4, 70, conflicts=True),
    TableShape(45, 3, 30, conflicts=True),
)
SETS = tuple(
    TableShape(*sizes, stars=0.1, sets=kinds)
    for kinds in (3, 5)
    for sizes in ((2, 4, 2, 4), (3, 4, 4, 4), (2, 9, 3, 1), (3, 12, 5, 2), (4, 9, 6, 2), (2, 70, 4, 1), (5, 9, 130, 1))
)


def _cell(draw: Random, size: int, shape: TableShape) -> Cell:
    if draw.random() < shape.stars:
        return None
    a, values = draw.randrange(size), tuple(range(size))
    if not shape.sets or draw.random() < 0.3:
        return a
    some = tuple(sorted(draw.sample(values, draw.randint(1, 3))))
    return draw.choice(
        [values[:a] + values[a + 1 :], values[: a + 1], values[a:], values[a : a + 3], some][: shape.sets]
    )


def _table(draw: Random, sizes: list[int], shape: TableShape) -> tuple[Row, ...]:
    rows: dict[Row, None] = {}
    while len(rows) < min(shape.tuples, math.prod(sizes)):
        rows[tuple(_cell(draw, size, shape) for size in sizes)] = None
    return tuple(rows)


def _steps(draw: Random, scenario: Scenario, count: int) -> tuple[Step, ...]:
    """A walk that follows brute force, so that every step names values that are present."""
    steps: list[Step] = []
    path = [reference.closure(scenario, reference.full_domains(scenario))]
    while len(steps) < count and path and (domains := path[-1]):
        free = [x for x, domain in enumerate(domains) if len(domain) > 1]
        if len(path) > 1 and (not free or draw.random() < 0.25):
            steps.append(Step("backtrack"))
            path.pop()
            continue
        if not free:
            break
        step, narrowed = Step(draw.choice(("decide", "restrict", "restrict", "remove"))), list(domains)
        for x in draw.sample(free, min(len(free), 1 if step.action == "decide" else draw.randint(1, 3))):
            most = len(domains[x]) - 1 if step.action == "restrict" and draw.random() < 0.5 else 1
            values = draw.sample(sorted(domains[x]), draw.randint(1, most))
            narrowed[x] = frozenset(values) if step.action == "decide" else domains[x].difference(values)
            step = replace(step, literals=step.literals + tuple((x, value) for value in values))
        steps.append(step)
        if step.action == "remove":
            path.pop()
        if settled := reference.closure(scenario, narrowed):
            path.append(settled)
    return tuple(steps)


def with_steps(scenario: Scenario, seed: int) -> Scenario:
    return replace(scenario, steps=_steps(Random(seed), scenario, 30))


def with_leaves(scenario: Scenario, seed: int) -> Scenario:
    """First assign every variable, a few times. A walk that follows brute force never meets a leaf that must fail."""
    draw, steps = Random(seed), list[Step]()
    for _ in range(6):
        values = [draw.randrange(size) for size in scenario.sizes]
        scope, number = draw.choice(scenario.constraints)
        if rows := scenario.tables[number]:  # a near miss is harder to reject than a random assignment
            for x, a in draw.sample(list(zip(scope, draw.choice(rows), strict=True)), len(scope) - 1):
                values[x] = values[x] if a is None else values_in(a)[0]
        steps += [Step("decide", tuple(enumerate(values))), Step("backtrack")]
    return replace(scenario, steps=(*steps, *scenario.steps))


def sample(shape: TableShape, seed: int, steps: int = 30) -> Scenario:
    """Constraints often share a table, which exposes state that should not be shared."""
    draw = Random(seed)
    variables = shape.arity + shape.constraints // 2
    is_uniform = shape not in SMALL or draw.random() < 0.6
    sizes = [shape.values if is_uniform else draw.randint(1, shape.values + 1) for _ in range(variables)]
    tables: list[tuple[Row, ...]] = []
    constraints = []
    for _ in range(shape.constraints):
        scope = tuple(draw.sample(range(variables), shape.arity))
        if not tables or draw.random() < 0.5:
            tables.append(_table(draw, [sizes[x] for x in scope], shape))
        constraints.append((scope, len(tables) - 1))
    conflicts = frozenset(range(len(tables)) if shape.conflicts else ())
    scenario = Scenario(tuple(sizes), tuple(tables), tuple(constraints), conflicts=conflicts)
    return replace(scenario, steps=_steps(draw, scenario, steps))
