"""STR2-C: Xia and Yap, "Optimizing STR algorithms with tuple compression", CP 2013.

STR2 on Cartesian products in place of tuples. A product is valid while each of its sets has a value left, and it
then supports all the values that are left in it.
"""

from typing import ClassVar

from csprun.algorithms.str2 import Str2
from csprun.propagator import Domain, IntGrid, Ints, Products, Table


class Str2C(Str2):
    accepts_stars: ClassVar[bool] = False

    products: Products

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.products = table.shared(Products)

    def rows_of(self, table: Table) -> IntGrid:
        return table.shared(Products).rows

    def is_valid(self, row: Ints, changed: int, has_stars: bool) -> bool:
        for i in self.scratch.to_validate[:changed]:
            if not self.products.meets(row[i], self.scope[i]):
                return False
        return True

    def collect_supports(self, row: Ints, needy: int, has_stars: bool) -> int:
        scratch = self.scratch
        for k in range(needy - 1, -1, -1):
            i = scratch.to_support[k]
            for value in self.products.members(row[i]):
                literal = self.offsets[i] + value
                is_new = scratch.supported_in[literal] != scratch.call
                scratch.unsupported[i] -= is_new & self.scope[i].contains(value)
                scratch.supported_in[literal] = scratch.call
            if scratch.unsupported[i] == 0:
                needy -= 1
                scratch.to_support[k] = scratch.to_support[needy]
        return needy
