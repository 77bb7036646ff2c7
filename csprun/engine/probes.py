"""Propagation for a heuristic with hooks: it watches prunings or fixpoints, or it probes.

A probe posts x = a, propagates, and is undone. A value that fails is removed.
"""

from csprun.engine import heuristic as methods
from csprun.engine.checked_heuristic import CheckedHeuristic
from csprun.engine.heuristic import NONE
from csprun.engine.network import INTERRUPTED, PRUNED, Network, ReportingPropagation
from csprun.engine.nogoods import Nogoods
from csprun.engine.propagator import CONSISTENT, FAILED
from csprun.native import Runnable


class Probes(Runnable):
    """`run` propagates between `open` and `close`, so a probe can be paused like any other propagation."""

    network: Network
    propagation: Runnable
    """The network again. Called by its address, it is not compiled a second time."""
    watched_propagation: Runnable
    """The same, but it reports prunings if the heuristic watches them."""
    nogoods: Nogoods
    heuristic: CheckedHeuristic
    count: int
    variable: int
    """That of the open probe, or NONE."""
    value: int
    mark: int
    is_settled: bool
    """Whether the heuristic has seen the fixpoint of this node and ended its probes, should the search resume here."""

    def __init__(self, network: Network, nogoods: Nogoods, heuristic: CheckedHeuristic) -> None:
        self.network, self.propagation, self.nogoods, self.heuristic = network, network, nogoods, heuristic
        self.watched_propagation = ReportingPropagation(network) if heuristic.watches_prunings else network
        self.count, self.variable, self.value, self.mark, self.is_settled = 0, NONE, 0, 0, False

    def run(self) -> int:
        network, heuristic = self.network, self.heuristic
        while not (self.is_settled or network.must_pause):
            outcome = self.nogoods.reach_fixpoint(self.propagation if self.is_open() else self.watched_propagation)
            if outcome == PRUNED:
                cause = network.cause if network.cause < len(heuristic.domains) else NONE
                heuristic.ask_with(methods.ON_PRUNING, network.pruner, cause, network.removed)
                continue
            if self.is_open() and (outcome == CONSISTENT or outcome == FAILED):
                self.close(outcome == FAILED)
                if outcome == FAILED:
                    continue  # to propagate the removal of its value
            elif outcome == CONSISTENT:
                heuristic.ask(methods.ON_FIXPOINT, 0, 0)
            else:
                return outcome
            self.is_settled = not self.open()
        return CONSISTENT if self.is_settled else INTERRUPTED

    def is_open(self) -> bool:
        return self.variable != NONE

    def open(self) -> bool:
        """Post the probe that the heuristic wants next. False if it wants none."""
        self.variable = self.heuristic.next_probe()
        if self.variable == NONE:
            return False
        self.value = self.heuristic.value_by(methods.PROBE_VALUE, self.variable)
        self.count += 1
        self.mark = self.network.trail.open_level()
        self.network.domains[self.variable].assign(self.value)
        return True

    def close(self, has_failed: bool) -> None:
        x, trail = self.variable, self.network.trail
        if has_failed:  # each algorithm leaves other domains behind, so the heuristic must not see them
            trail.undo(self.mark)
            self.mark = trail.open_level()
        self.heuristic.ask_with(methods.ON_PROBE, x, self.value, int(has_failed))
        trail.undo(self.mark)
        self.variable = NONE
        if has_failed:
            self.network.domains[x].remove(self.value)
