"""Small instances on which exact figures are pinned. Changing how one is drawn changes its figures."""

import itertools
from random import Random

from csprun.verify.scenario import Scenario


def _below(seed):
    """Of a generator's methods, only `random` is promised to give the same numbers in every Python."""
    draw = Random(seed).random
    return lambda count: int(count * draw())


def crossword(seed, height, width, letters, words):
    """A blank grid over made-up words, in which early letters are the common ones. Rows come before columns."""
    below, cells = _below(seed), range(height * width)
    tables = tuple(
        tuple({tuple(min(below(letters), below(letters)) for _ in range(length)): None for _ in range(count)})
        for length, count in zip((width, height), words, strict=True)
    )
    rows = [(tuple(cells[start : start + width]), 0) for start in cells[::width]]
    columns = [(tuple(cells[start::width]), 1) for start in range(width)]
    return Scenario((letters,) * len(cells), tables, (*rows, *columns)).instance()


def random_tables(seed, variables, values, arity, constraints, tuples, stars=0, forbid=False):
    """Each table has at most `tuples` rows, and `stars` percent of its cells are stars."""
    below, scopes = _below(seed), list(itertools.combinations(range(variables), arity))

    def row():
        return tuple(None if below(100) < stars else below(values) for _ in range(arity))

    tables = tuple(tuple({row(): None for _ in range(tuples)}) for _ in range(constraints))
    chosen = tuple((scopes.pop(below(len(scopes))), number) for number in range(constraints))
    conflicts = frozenset(range(constraints) if forbid else ())
    return Scenario((values,) * variables, tables, chosen, conflicts=conflicts).instance()
