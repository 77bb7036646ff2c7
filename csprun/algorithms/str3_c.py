"""STR3-C: Xia and Yap, "Optimizing STR algorithms with tuple compression", CP 2013.

STR3 on Cartesian products in place of tuples. A product is in the row of every value that it holds, and a removed
value invalidates it only if that was the last of its set.
"""

from csprun.algorithms.str3 import Str3
from csprun.propagator import Domain, DualTable, Products, Table


def dual_of_products(table: Table) -> DualTable:
    return DualTable.of_pairs(table, *table.shared(Products).literals(table.offsets))


class Str3C(Str3):
    products: Products

    def __init__(self, scope: list[Domain], table: Table) -> None:
        super().__init__(scope, table)
        self.products = table.shared(Products)

    def rows_of(self, table: Table) -> tuple[DualTable, int]:
        return table.shared(dual_of_products), len(table.shared(Products).rows)

    def invalidate_row(self, literal: int, size: int) -> int:
        valid, i = self.valid, self.dual.variables[literal]
        for t in self.dual.rows[self.dual.starts[literal] : self.separators[literal]]:
            place = valid.places[t]
            if place < size and not self.products.meets(self.products.rows[t, i], self.scope[i]):
                size = valid.swap_out(t, place, size)
        return size
