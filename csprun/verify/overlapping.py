"""Random scenarios of several overlapping tables, with the features that encodings and searches tend to forget."""

import math
from dataclasses import dataclass, replace
from itertools import product
from random import Random
from typing import Any

from csprun.verify.scenario import Other, Row, Scenario


@dataclass(frozen=True)
class Mix:
    """The sizes and the features of a random scenario."""

    variables: int = 5
    values: int = 3
    arities: tuple[int, ...] = (3,)
    constraints: int = 4
    density: float = 0.55
    """About what share of its combinations a table allows."""
    shared: bool = False
    uneven: bool = False
    """Whether the domains differ in size, and some tuples hold values outside them."""
    scattered: bool = False
    """Whether the values are other than 0 to n - 1."""
    stars: bool = False
    conflicts: bool = False
    repeats: bool = False
    """Whether a scope may hold a variable twice, and a table a tuple twice."""
    others: bool = False
    objective: bool = False


_FEATURES = ("shared", "uneven", "scattered", "stars", "conflicts", "repeats", "others", "objective")
_BINARY = Mix(arities=(2,), constraints=6, density=0.7)
_WIDE = Mix(variables=6, values=2, arities=(3, 4, 5), density=0.6)
_ANY_ARITY = Mix(arities=(1, 2, 3, 3, 4), density=0.65)
_EACH_FEATURE: list[dict[str, Any]] = [{feature: True} for feature in _FEATURES]
_EVERYTHING: dict[str, Any] = dict.fromkeys(_FEATURES, True)
FOR_ENCODINGS = (
    *(Mix(variables=3, arities=(2, 3), constraints=2), _BINARY, Mix(), _WIDE, _ANY_ARITY) * 2,
    *(replace(mix, **feature) for feature in _EACH_FEATURE for mix in (_BINARY, Mix(), _ANY_ARITY)),
    *(Mix(shared=True, scattered=True, uneven=True), Mix(stars=True, conflicts=True)) * 3,
    Mix(density=0.2),
    Mix(density=0),
    Mix(density=1, conflicts=True),
    Mix(variables=3, values=12, arities=(2, 3), constraints=2, density=0.15),
    *(replace(mix, **_EVERYTHING) for mix in (_BINARY, Mix(density=0.7), _WIDE, _ANY_ARITY) * 3),
)
"""The plainest come first, so that a fault is shown with no feature that it does not need."""
FOR_PROPAGATORS = (
    *(Mix(), _WIDE, Mix(shared=True), Mix(uneven=True), Mix(stars=True), Mix(conflicts=True)) * 2,
    Mix(variables=4, constraints=3, density=0.35),
    Mix(variables=6, constraints=7, density=0.6),
    Mix(variables=5, values=4, arities=(4,), constraints=3, density=0.3),
    _BINARY,
)
_HARD = Mix(variables=8, values=4, arities=(3,), constraints=12, density=0.47)
FOR_SEARCHES = (
    Mix(variables=4, constraints=2, density=0.4),
    Mix(variables=7, values=4, arities=(2,), constraints=13, density=0.62),
    _HARD,
    replace(_HARD, arities=(1, 2, 3, 3), constraints=8, density=0.6, uneven=True, scattered=True),
    Mix(variables=6, arities=(2, 3), constraints=2, uneven=True),
    Mix(variables=6, values=4, constraints=5, objective=True),
    Mix(variables=6, values=4, density=0.7, **_EVERYTHING),
    Mix(variables=2, values=70, arities=(2,), constraints=1, density=0.02),
    Mix(density=0),
)


def _rows(draw: Random, domains: list[tuple[int, ...]], mix: Mix, is_forbidden: bool) -> tuple[Row, ...]:
    has_stars = mix.stars and len(domains) > 1
    share = (1 - mix.density if is_forbidden else mix.density) * (0.7 if has_stars else 1)
    combinations = list(product(*domains))
    rows: list[Row] = list(draw.sample(combinations, math.ceil(share * len(combinations))))
    if has_stars:
        rows = [tuple(None if draw.random() < 0.15 else a for a in row) for row in rows]
    return (*rows, *rows[:2]) if mix.repeats else tuple(dict.fromkeys(rows))


def overlapping(mix: Mix, seed: int) -> Scenario:
    draw, variables = Random(seed), range(mix.variables)
    sizes = tuple(draw.choice((1, *[mix.values - 1, mix.values] * 3)) if mix.uneven else mix.values for _ in variables)
    pool = sorted([-2, 300, *draw.sample(range(9), mix.values - 1)]) if mix.scattered else range(mix.values)
    values = tuple(tuple(sorted(draw.sample(pool, size)) if mix.scattered else range(size)) for size in sizes)
    tables: list[tuple[Row, ...]] = []
    constraints: list[tuple[tuple[int, ...], int]] = []
    conflicts = set()
    for k in range(mix.constraints):
        shares = mix.shared and k % 2 == 1
        scope = draw.sample(variables, len(constraints[-1][0]) if shares else draw.choice(mix.arities))
        if mix.repeats and k % 3 == 1:
            scope[-1] = scope[0]
        if not shares:
            if is_forbidden := mix.conflicts and k % 4 < 2:
                conflicts.add(len(tables))
            domains = [tuple(pool) if mix.shared or mix.uneven else values[x] for x in scope]
            tables.append(_rows(draw, domains, mix, is_forbidden))
        constraints.append((tuple(scope), len(tables) - 1))
    others: list[Other] = []
    if mix.others:
        others = [("allDifferent", tuple(draw.sample(variables, min(3, mix.values))))]
        others.append(("le", tuple(draw.sample(variables, 2))))
    return Scenario(
        sizes,
        tuple(tables),
        tuple(constraints),
        conflicts=frozenset(conflicts),
        values=values if mix.scattered else (),
        others=tuple(others),
        costs=tuple(draw.choice((-2, -1, 0, 1, 3)) for _ in variables) if mix.objective else (),
        sense=draw.choice(("minimize", "maximize")),
    )
