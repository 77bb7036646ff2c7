"""`lex` and `dom`: the paper's search with a simpler choice of variable."""

from csprun.engine.network import Network
from csprun.engine.order import NONE
from csprun.engine.search import Search
from csprun.engine.trail import Trail
from csprun.native import Reversible


class FirstVariable(Search):
    first: Reversible
    """Every variable before this one has one value."""
    trail: Trail

    def __init__(self, network: Network, all_solutions: bool) -> None:
        super().__init__(network, all_solutions)
        self.first, self.trail = 0, network.trail

    def choose(self) -> int:
        x = self.first
        while x < self.order.declared and self.network.domains[x].size == 1:
            x += 1
        self.first = x
        return x if x < self.order.declared else NONE


class SmallestDomain(Search):
    """Every degree is 1, and no constraint weighs enough to change it."""

    def __init__(self, network: Network, all_solutions: bool) -> None:
        super().__init__(network, all_solutions)
        self.order.degrees[:], self.order.weights[:] = 1, 0
