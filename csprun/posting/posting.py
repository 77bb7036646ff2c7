"""Posts each constraint of an instance with the function for its kind."""

from collections.abc import Callable
from functools import partial
from typing import Any

from csprun.engine.bound import Bound
from csprun.engine.propagator import Propagator
from csprun.engine.schedule import Schedule
from csprun.engine.structures.table import WEAKER, TablePropagator, consistency_of
from csprun.errors import InputError, UnsupportedError
from csprun.model import constraints as kinds
from csprun.model import limits
from csprun.model.globals import Hybrid
from csprun.model.instance import Instance
from csprun.model.tables import is_plain_table
from csprun.model.terms import variables_in
from csprun.posting import rewriting
from csprun.posting.network_builder import NetworkBuilder, WaitingTable
from csprun.posting.post_all import post_all
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.post_globals import GlobalPoster
from csprun.posting.post_objective import post_objective
from csprun.posting.post_tables import TablePoster
from csprun.posting.rewriting.rewriter import Rehearsal, Rewriter

Posters = dict[type[kinds.Constraint], Callable[[Any], None]]


def _post(table: Posters, constraint: kinds.Constraint) -> None:
    if type(constraint) not in table:
        raise NotImplementedError(f"no propagator for {type(constraint).__name__}")
    table[type(constraint)](constraint)


def posters(builder: NetworkBuilder, instance: Instance) -> tuple[Posters, Rewriter]:
    expressions = ExpressionPoster(builder)
    tables, globals_ = TablePoster(builder, expressions, instance.constraints), GlobalPoster(builder, expressions)
    table: Posters = {
        kinds.Extension: tables.post_extension,
        kinds.Membership: tables.post_membership,
        kinds.Regular: tables.post_regular,
        Hybrid: tables.post_hybrid,
        kinds.Intension: lambda constraint: expressions.post(constraint.terms[0]),
        kinds.AllDifferent: globals_.post_all_different,
        kinds.DistinctVectors: globals_.post_distinct_vectors,
        kinds.Sum: globals_.post_sum,
        kinds.Element: globals_.post_element,
    }
    rewriter = Rewriter(builder, expressions, partial(_post, table))
    table |= dict.fromkeys(rewriting.RULES, partial(rewriting.rewrite, rewriter))
    return table, rewriter


def _scope_of(propagator: Propagator) -> list[int]:
    return [x.variable for x in propagator.scope]


class Posting:
    def __init__(
        self,
        instance: Instance,
        algorithm: type[TablePropagator],
        fixed_call_order: bool = False,
        original: Instance | None = None,
        stronger_rewritings: bool = False,
        seed: int = 0,
    ) -> None:
        """If `instance` comes from an encoding, `original` is the one that was encoded."""
        self.schedule = Schedule(fixed_call_order)
        hidden = len(instance.domains) - len((original or instance).domains)
        builder = NetworkBuilder(instance, algorithm, self.schedule, hidden, stronger_rewritings, seed)
        self.variables, self.values, self.propagators = builder.variables, builder.values, builder.propagators
        self.own = builder.algorithm_propagators
        """The propagators that belong to the chosen algorithm."""
        self.bound = Bound.absent()
        self.fallbacks = 0
        """How many of the instance's constraints did not run wholly on the algorithm."""
        self.file_tables: list[Propagator] = []
        """Those of `own` that run the file's own tables. The others run tables that were made by rewriting."""
        self.original_scopes: list[list[int]] | None = None
        """The scopes that there would be without an encoding or `post_all`, if there is one."""
        encoded: set[int] = set()
        table, rewriter = posters(builder, instance)
        try:
            if self._has_too_many_parts(instance, rewriter):
                builder.stronger_rewritings = True  # they are smaller, and no node count is promised for such a file
                if self._has_too_many_parts(instance, rewriter):
                    raise UnsupportedError(f"rewriting into over {limits.REWRITTEN_PARTS:,} parts is not supported")
            for constraint in instance.constraints:
                self._origin, before = constraint.origin, builder.fallbacks
                _post(table, constraint)
                if builder.fallbacks > before:
                    self.fallbacks += 1
                is_on_algorithm = self.own and self.own[-1] is self.propagators[-1]
                if is_on_algorithm and isinstance(constraint, kinds.Extension | Hybrid):
                    self.file_tables.append(self.own[-1])
                if original and is_plain_table(constraint):
                    encoded.add(len(self.propagators) - 1)
            if instance.objective:
                self._origin = instance.objective.origin
                self.bound = post_objective(rewriter, instance.objective)
        except InputError as error:
            error.path, error.line = instance.path, self._origin.line
            error.cause = f"in <{self._origin.kind}>, {error.cause}"
            raise
        # Garbage collection is off during a run, so break the reference cycle that keeps the posters' caches alive.
        table.clear()
        if original or builder.waiting is not None:
            self.original_scopes = [_scope_of(each) for k, each in enumerate(self.propagators) if k not in encoded]
            tables = filter(is_plain_table, original.constraints if original else ())
            domains = self.variables.domains
            self.original_scopes += [[domains[x].variable for x in variables_in(each.terms)] for each in tables]
        if builder.waiting is not None:
            self._replace_waiting_tables(post_all(builder))
        # A weaker algorithm may leave even the variables of a rewriting open.
        is_weaker = consistency_of(algorithm) == WEAKER
        self.doubtful = len(self.values) - self.variables.declared if is_weaker else hidden
        """How many of the hidden variables must have one value for a leaf to be a solution beyond doubt."""

    def _replace_waiting_tables(self, added: list[Propagator]) -> None:
        file_scopes = {frozenset(_scope_of(each)) for each in self.file_tables}
        is_all_from_file = len(self.own) == len(self.file_tables)
        self.own = added
        self.file_tables = [each for each in added if is_all_from_file or frozenset(_scope_of(each)) in file_scopes]
        kept = [each for each in self.propagators if not isinstance(each, WaitingTable)]
        if self.bound.exists():
            self.bound.constraint = kept.index(self.propagators[self.bound.constraint])
        self.propagators = kept + added

    def _has_too_many_parts(self, instance: Instance, rewriter: Rewriter) -> bool:
        parts, rehearsal = 0, Rehearsal(rewriter)
        for each in filter(None, [*instance.constraints, instance.objective]):
            self._origin = each.origin
            parts += rewriting.size_of(rehearsal, each)
            if parts > limits.REWRITTEN_PARTS:
                return True
        return False
