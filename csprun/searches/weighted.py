"""The former home of `Weighted`, for users' files that import it."""

from csprun.heuristic import Weighted

__all__ = ["Weighted"]
