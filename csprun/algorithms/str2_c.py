"""STR2-C: Xia and Yap, "Optimizing STR algorithms with tuple compression", CP 2013.

STR2 on Cartesian products in place of tuples. A product is valid while each of its sets has a value left, and it
then supports all the values that are left in it.
"""

from typing import ClassVar

from csprun.algorithms.str2 import Str2ByColumns
from csprun.propagator import Domain, IntGrid, Longs, Products, Table


class Str2C(Str2ByColumns):
    accepts_stars: ClassVar[bool] = False

    products: Products

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.products = table.shared(Products)

    def rows_of(self, table: Table) -> IntGrid:
        return table.shared(Products).rows

    def allows(self, x: Domain, cell: int) -> bool:
        return self.products.meets(cell, x)

    def support(self, x: Domain, cell: int, supported_in: Longs, call: int) -> int:
        count = 0
        for value in self.products.members(cell):
            count += (supported_in[value] != call) & x.contains(value)
            supported_in[value] = call
        return count
