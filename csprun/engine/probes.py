"""A probe posts x = a, propagates, and is undone. A value that fails is removed."""

from csprun.engine import heuristic as methods
from csprun.engine.checked_heuristic import CheckedHeuristic
from csprun.engine.heuristic import NONE
from csprun.engine.network import Network
from csprun.native import Compiled


class Probes(Compiled):
    """The search propagates between `open` and `close`, so a probe can be paused like any other propagation."""

    network: Network
    heuristic: CheckedHeuristic
    count: int
    variable: int
    """That of the open probe, or NONE."""
    value: int
    mark: int

    def __init__(self, network: Network, heuristic: CheckedHeuristic) -> None:
        self.network, self.heuristic = network, heuristic
        self.count, self.variable, self.value, self.mark = 0, NONE, 0, 0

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
