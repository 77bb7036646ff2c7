"""A plain walk: the columns go through the tree from its start, a slice of nodes at a time."""

from csprun.engine.heuristic import NEVER
from csprun.run.turns.walkers import Walker, have_reached_the_end, next_width, still_walking, take_turn

_SHARE_TO_JUDGE, _HOPELESS_BUDGETS = 1 / 8, 4
"""After this share of its budget, a walk is given up if at its pace it would need that many budgets."""


def propagate_root(walkers: list[Walker], budget: float) -> float:
    """Take the first turn, and return the budget that is left. However long the root takes, half is left."""
    walkers = take_turn(walkers, "at the root", "walk_to", 0)
    return budget - min(max((walker.turns[0] for walker in walkers), default=0), budget / 2)


def walk(walkers: list[Walker], budget: float, width: int = 1, last_node: int = NEVER, size: int = 0) -> None:
    """From the root until the tree ends, or the slowest column has spent the budget.

    `width` is that of the first turn, and `size` the nodes of the tree if they are known.
    """
    node, left = 0, budget
    while not have_reached_the_end(walkers) and left > budget / 1000 and node < last_node:
        stop = min(node + width, last_node)
        take_turn(walkers, f"between nodes {node:,} and {stop:,}", "walk_to", stop)
        if walkers := still_walking(walkers):
            spent = max(sum(walker.turns[1:]) for walker in walkers)
            if spent > _SHARE_TO_JUDGE * budget and spent * size / stop > _HOPELESS_BUDGETS * budget:
                return
            left = budget - spent
            node, width = stop, next_width(width, [walker.turns[-1] for walker in walkers], budget, spent, left)
