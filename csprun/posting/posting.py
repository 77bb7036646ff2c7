"""The constraints of an instance to propagators: who posts which kind."""

from collections.abc import Callable, Iterable
from typing import Any

from csprun.engine.structures.table import TablePropagator
from csprun.errors import InputError
from csprun.model import constraints as kinds
from csprun.model.instance import Instance
from csprun.posting.board import Board
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.post_globals import GlobalPoster
from csprun.posting.post_tables import TablePoster

Poster = Callable[[Any], Iterable[kinds.Constraint] | None]
"""It posts a constraint of one kind, or yields simpler constraints to be posted in its place."""


def posters(board: Board, instance: Instance) -> dict[type[kinds.Constraint], Poster]:
    expressions = ExpressionPoster(board)
    tables, globals_ = TablePoster(board, expressions, instance.constraints), GlobalPoster(board, expressions)
    return {
        kinds.Extension: tables.post_extension,
        kinds.Membership: tables.post_membership,
        kinds.Regular: tables.post_regular,
        kinds.Intension: lambda constraint: expressions.post(constraint.terms[0]),
        kinds.AllDifferent: globals_.post_all_different,
        kinds.DistinctVectors: globals_.post_distinct_vectors,
        kinds.Sum: globals_.post_sum,
        kinds.Element: globals_.post_element,
    }


class Posting:
    def __init__(self, instance: Instance, algorithm: type[TablePropagator], is_scheduled: bool = False) -> None:
        board = Board(instance, algorithm, is_scheduled)
        self.variables, self.propagators, self.schedule = board.variables, board.propagators, board.schedule
        self.values, self.own, self.fallbacks = board.values, board.own, 0
        """How many of the instance's constraints did not run wholly on the algorithm."""
        self._posters = posters(board, instance)
        for constraint in instance.constraints:
            before = board.fallbacks
            try:
                self._post(constraint)
            except InputError as error:
                error.path, error.line = instance.path, constraint.origin.line
                error.cause = f"in <{constraint.origin.kind}>, {error.cause}"
                raise
            self.fallbacks += board.fallbacks > before

    def _post(self, constraint: kinds.Constraint) -> None:
        if type(constraint) not in self._posters:
            raise NotImplementedError(f"no propagator for {type(constraint).__name__}")
        for simpler in self._posters[type(constraint)](constraint) or ():
            self._post(simpler)
