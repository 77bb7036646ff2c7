"""What the search and an algorithm's propagators have counted, and how much memory the propagators hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from csprun.engine.domain import Changes, Domain
from csprun.engine.heuristic import Heuristic
from csprun.engine.propagator import Propagator
from csprun.engine.trail import Trail
from csprun.native import Compiled

_NAMES = {"_engine_calls": "calls", "calls": "own_calls"}


def _parts(owners: Sequence[Compiled]) -> Iterator[Any]:
    """Yield once each object and array that the owners' compiled code can reach, except the engine's."""
    waiting: list[Any] = list(owners)
    seen: set[int] = set()
    while waiting:
        part = waiting.pop()
        if id(part) not in seen and not isinstance(part, Domain | Changes | Trail):
            seen.add(id(part))
            yield part
            if isinstance(part, list):
                waiting += part
            elif isinstance(part, Compiled):
                waiting += (vars(part)[name] for name, kind in part._layout().kinds.items() if not kind.is_scalar)


def _bytes_of(arrays: list[np.ndarray[Any, Any]]) -> int:
    """Views of one array overlap, and count once."""
    total = end = 0
    for start, size in sorted((array.__array_interface__["data"][0], array.nbytes) for array in arrays):
        total, end = total + max(start + size - max(start, end), 0), max(end, start + size)
    return total


class Counters:
    def __init__(self, propagators: Sequence[Propagator], heuristic: Heuristic) -> None:
        parts, self._trail = list(_parts(propagators)), heuristic.trail
        layouts = [(part, part._layout()) for part in parts if isinstance(part, Compiled)]
        self._fields = [(part, name) for part, layout in layouts for name in layout.counters]
        of_search = [part for part in _parts([heuristic]) if isinstance(part, Compiled)]
        self._fields += [(part, name) for part in of_search for name in part._layout().counters]
        self._bytes = _bytes_of([part for part in parts if isinstance(part, np.ndarray)])
        self._bytes += 8 * sum(layout.size - len(layout.counters) for _, layout in layouts)

    def read(self) -> dict[str, int]:
        sums = Counter({"calls": 0})
        for part, name in self._fields:
            sums[_NAMES.get(name, name)] += getattr(part, name)
        return dict(sums) | {"structure_bytes": self._bytes, "trail_bytes": 8 * self._trail.most_words}
