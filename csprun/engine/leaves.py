"""Whether a leaf of the search tree is a solution."""

from csprun.engine.domain import Domain
from csprun.engine.network import Network
from csprun.engine.propagator import CONSISTENT, FAILED
from csprun.native import Compiled

NEEDS_CHECKER = 8


class Leaves(Compiled):
    """At a leaf every declared variable has one value, and propagation has not failed. That is nearly always enough.

    But an encoding or a weak consistency can leave hidden variables unfixed, and then only the checker can tell.
    """

    network: Network
    hidden_to_check: list[Domain]
    judgement: int
    """What the checker has made of the present leaf: CONSISTENT or FAILED. Until then, NEEDS_CHECKER."""
    objective_sum: int
    """Of the last leaf that was a solution."""

    def __init__(self, network: Network, hidden_to_check: int) -> None:
        self.network, self.judgement, self.objective_sum = network, NEEDS_CHECKER, 0
        self.hidden_to_check = network.domains[network.declared : network.declared + hidden_to_check]

    def outcome(self) -> int:
        """CONSISTENT for a solution, FAILED, or NEEDS_CHECKER until `judge` has been called."""
        for x in self.hidden_to_check:
            if x.size > 1:
                judgement, self.judgement = self.judgement, NEEDS_CHECKER
                return judgement
        if self.network.bound.exists():
            self.objective_sum = self.network.bound.current_sum()
        return CONSISTENT

    def judge(self, is_solution: bool, cost: int | None) -> None:
        """Say what the instance itself makes of the declared variables. Not compiled."""
        if is_solution and cost is not None:
            self.objective_sum = self.network.bound.sum_for(cost)
            is_solution = self.objective_sum <= self.network.bound.limit[0]
        self.judgement = CONSISTENT if is_solution else FAILED
        self.network.culprit = -1  # no constraint is to blame
