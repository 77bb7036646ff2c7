"""The interface that searches are written against."""

from csprun.engine.domain import Domain
from csprun.engine.heuristic import NEVER, NONE, ConstraintGraph, Heuristic, Problem
from csprun.engine.kit.degrees import Degrees
from csprun.engine.kit.restarting import Restarting
from csprun.engine.kit.weighted import Weighted
from csprun.engine.ranking import Ranking, RealRanking
from csprun.engine.trail import Trail
from csprun.native import (
    Bytes,
    Compiled,
    Counter,
    Floats,
    IntGrid,
    Ints,
    LongGrid,
    Longs,
    Reversible,
    is_counting,
    outlined,
    require,
)

__all__ = [
    "NEVER",
    "NONE",
    "Bytes",
    "Compiled",
    "ConstraintGraph",
    "Counter",
    "Degrees",
    "Domain",
    "Floats",
    "Heuristic",
    "IntGrid",
    "Ints",
    "LongGrid",
    "Longs",
    "Problem",
    "Ranking",
    "RealRanking",
    "Restarting",
    "Reversible",
    "Trail",
    "Weighted",
    "is_counting",
    "outlined",
    "require",
]
