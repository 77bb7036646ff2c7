"""The former home of `Restarting`, for users' files that import it."""

from csprun.heuristic import Restarting

__all__ = ["Restarting"]
