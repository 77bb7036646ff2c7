"""A user's search and encoding, written against release 3. Never edit them."""

from typing import ClassVar

from csprun.encoding import Instance
from csprun.heuristic import NONE, Heuristic


class Backwards(Heuristic):
    memoryless: ClassVar[bool] = True

    def variable(self) -> int:
        for x in range(len(self.domains) - 1, -1, -1):
            if self.domains[x].size > 1:
                return x
        return NONE

    def value(self, x: int) -> int:
        return self.domains[x].largest()


def encode(instance: Instance, value: int = 0) -> Instance:
    """Breaks the symmetry of the colours, by fixing that of the last variable."""
    return instance.replace(supports=[*instance.supports, ((len(instance.domains) - 1,), [value])], hidden=[])
