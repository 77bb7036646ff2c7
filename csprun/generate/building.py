"""Helpers that the generators use to build an instance."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from csprun.generate.draws import Numbers
from csprun.model.constraints import Extension, Origin, Relation, narrowest_type
from csprun.model.instance import Instance
from csprun.model.terms import Variable


def add_array(instance: Instance, name: str, shape: tuple[int, ...], low: int, high: int) -> list[Variable]:
    instance.arrays[name], domain = shape, instance.domain_from(((low, high),), name)
    cells = itertools.product(*map(range, shape))
    return [instance.declare(name + "".join(f"[{k}]" for k in cell), domain) for cell in cells]


def add_tables(instance: Instance, scopes: Iterable[Sequence[Variable]], rows: Numbers, supports: bool = True) -> None:
    """One table on each of the scopes."""
    relation = Relation(rows.astype(narrowest_type(0, int(np.max(rows, initial=0)))), supports)
    instance.constraints += [Extension(Origin("extension"), tuple(scope), relation) for scope in scopes]
