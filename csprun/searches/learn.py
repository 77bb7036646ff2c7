"""`learn`: the engine's clause learner on its own. Its tree may change between versions.

It makes no decisions itself, so the learner makes them all. See `csprun.engine.learning` for the papers.
"""

from typing import ClassVar

from csprun.heuristic import Heuristic


class Learn(Heuristic):
    learning: ClassVar[bool] = True
    late_arity: ClassVar[int] = 12
    stronger_rewritings: ClassVar[bool] = True
