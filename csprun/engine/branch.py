"""The way from the root of the search tree to the present node."""

import numpy as np

from csprun.engine.domain import Domain
from csprun.engine.nogoods import step_of
from csprun.engine.trail import Trail
from csprun.native import Compiled, Ints, Longs

_PATH_MASK = (1 << 40) - 1


class Branch(Compiled):
    """A stack of decisions x = a, each of which opens a level of the trail, with the refutations x != a between."""

    domains: list[Domain]
    trail: Trail
    depth: int
    """The number of decisions."""
    variables: Ints
    values: Ints
    marks: Longs
    steps: Longs
    """The first `length` are the decisions and the refutations in order, from which a restart makes its nogoods."""
    length: int
    places: Longs
    """For each decision, its place in `steps`."""
    path: int
    """A hash of all the decisions so far, which is equal for equal trees."""

    def __init__(self, domains: list[Domain], trail: Trail) -> None:
        self.domains, self.trail = domains, trail
        self.depth = self.length = self.path = 0
        self.variables, self.values = np.zeros((2, len(domains)), np.int32)
        self.marks, self.places = np.zeros((2, len(domains)), np.int64)
        self.steps = np.zeros(sum(x.capacity for x in domains) + 1, np.int64)

    def decide(self, x: int, a: int) -> None:
        depth = self.depth
        self.variables[depth], self.values[depth] = x, a
        self.marks[depth], self.places[depth] = self.trail.open_level(), self.length
        self.depth = depth + 1
        self._add_step(x, a, True)
        self.add_to_path(x, a)
        self.domains[x].assign(a)

    def retract(self) -> None:
        """Undo the last decision. It stays in `variables[depth]` and `values[depth]`."""
        self.depth -= 1
        self.trail.undo(self.marks[self.depth])

    def note_refutation(self) -> None:
        """In `steps`, turn the decision that was just retracted into its refutation."""
        self.length = self.places[self.depth]
        self._add_step(self.variables[self.depth], self.values[self.depth], False)

    def refute(self) -> None:
        """Post x != a for the decision that was just retracted."""
        self.note_refutation()
        self.domains[self.variables[self.depth]].remove(self.values[self.depth])

    def skip(self, x: int, a: int) -> None:
        """Post x != a without having tried x = a."""
        self._add_step(x, a, False)
        self.add_to_path(x, a)
        self.trail.undo(self.trail.open_level())  # propagators that save their state once a level then do as they would
        self.domains[x].remove(a)

    def forget_steps(self) -> None:
        """At the root, once its refutations have been undone or kept elsewhere."""
        self.length = 0

    def _add_step(self, x: int, a: int, is_decision: bool) -> None:
        self.steps[self.length] = step_of(x, a, is_decision)
        self.length += 1

    def add_to_path(self, x: int, a: int) -> None:
        self.path = (self.path * 1_000_003 + (self.depth * 8191 + x) * 131_071 + a) & _PATH_MASK
