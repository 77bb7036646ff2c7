"""What one pass of the sampler says about the whole tree: estimates of its cost, and data to plan the next pass."""

from typing import Any, NamedTuple

import numpy as np

from csprun.engine import sampler as columns
from csprun.engine.sampler import Sampler
from csprun.native import Floats


class BinCosts(NamedTuple):
    """For each bin, estimates over the whole tree. Several passes are pooled by a weighted mean."""

    decisions: Floats
    own_seconds: Floats
    """The time of the bin's decisions and of the skips just below them, without the decisions of deeper bins."""
    subtree_seconds: Floats
    """The time of the bin's decisions with all that lies below them."""


class Pass:
    """The rows that the sampler wrote in one pass, weighted to stand for the whole tree."""

    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self._rows = sampler, sampler.rows[: sampler.row_count]
        self._parents = self._rows[:, columns.PARENT]
        self._weights = 2.0 ** self._rows[:, columns.LEVEL]
        self._seconds = self._weighted(columns.NANOSECONDS) / 1e9

    def _weighted(self, column: int) -> Floats:
        return self._weights * self._rows[:, column]

    def _with_subtrees(self, amounts: Floats) -> Floats:
        """Each row's amount plus those of the rows below it. A row always comes after its parent."""
        totals, parents = amounts.tolist(), self._parents.tolist()
        for row in range(len(totals) - 1, 0, -1):
            totals[parents[row]] += totals[row]
        return np.array(totals)

    def bin_costs(self) -> BinCosts:
        """The root is bin 0, and the bins of decisions start at 1."""
        own = self._seconds + self._weighted(columns.OVERHEAD) / 1e9
        amounts = self._weights, own, self._with_subtrees(self._seconds)
        bins, length = self._rows[:, columns.BIN], len(self._sampler.targets)
        return BinCosts(*(np.bincount(bins, amount, length).astype(np.float64) for amount in amounts))

    def _error_terms(self, amounts: Floats, total: float) -> Floats:
        """A term for each draw, whose squares add up to the variance of the logarithm of the total.

        A draw is a decision that was entered by winning coins. This is the usual estimate of the variance of a
        sample with unequal probabilities, taken at each stage.
        """
        chances = 1 / self._weights
        lost_chances = chances[self._parents] - chances
        terms = np.sqrt(lost_chances) * self._with_subtrees(amounts) / total
        return terms[lost_chances > 0]

    def _corrected(self, nodes: Floats, exact_nodes: int) -> tuple[float, Floats]:
        """The seconds, and what each row adds to their error, if the draws are scaled to the nodes they stand for."""
        is_drawn = self._weights > 1
        drawn_nodes, drawn_seconds = nodes * is_drawn, self._seconds * is_drawn
        scale = max(exact_nodes - nodes[~is_drawn].sum(), 0) / max(drawn_nodes.sum(), 1)
        expected = drawn_nodes * drawn_seconds.sum() / max(drawn_nodes.sum(), 1)
        return float(self._seconds.sum() + (scale - 1) * drawn_seconds.sum()), scale * (drawn_seconds - expected)

    def estimate(self, root_seconds: float, exact_nodes: int | None = None) -> dict[str, Any]:
        """The `sample` of a record, which docs/results.md describes, without its seed."""
        nodes, seconds, errors = self._weighted(columns.NODES), float(self._seconds.sum()), self._seconds
        if exact_nodes:
            seconds, errors = self._corrected(nodes, exact_nodes)
        seconds += root_seconds
        node_squares = self._error_terms(nodes, float(nodes.sum())) ** 2
        variance, fourth_powers = float(node_squares.sum()), float((node_squares**2).sum())
        choices = float(self._weighted(columns.CHOICES).sum())
        alternatives = float(self._weighted(columns.ALTERNATIVES).sum())
        return {
            "draws": 0 if self._sampler.is_full() else len(node_squares),
            "skips": self._sampler.skips,
            "nodes": round(float(nodes.sum())),
            "nodes_variance": round(variance, 9),
            "nodes_freedom": round(variance**2 / fourth_powers, 2) if fourth_powers else None,
            "seconds": round(seconds, 6),
            "terms": [round(1e6 * term) for term in self._error_terms(errors, seconds).tolist()],
            "proportion": round(100 * alternatives / choices, 3) if choices else None,
        }
