"""Posts an instance in two passes: the first lists its parts, and the second picks their propagators."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from csprun.engine.bound import Bound
from csprun.engine.network import Variables
from csprun.engine.propagator import Propagator
from csprun.engine.structures.table import WEAKER, TablePropagator, consistency_of, posts_together
from csprun.errors import InputError, UnsupportedError
from csprun.model import constraints as kinds
from csprun.model import limits
from csprun.model.constraints import Values
from csprun.model.globals import Hybrid
from csprun.model.instance import Instance
from csprun.model.tables import is_plain_table
from csprun.model.terms import variables_in
from csprun.posting import rewriting
from csprun.posting.constraints.restriction import Restriction
from csprun.posting.parts import PartList
from csprun.posting.picker import Picker, can_be_widened
from csprun.posting.post_all import Additions, WaitingTable
from csprun.posting.post_expressions import ExpressionPoster
from csprun.posting.post_globals import GlobalPoster
from csprun.posting.post_objective import bound_of, post_objective
from csprun.posting.post_tables import TablePoster
from csprun.posting.rewriting.rewriter import Rehearsal, Rewriter
from csprun.posting.widening import wider_domains

_TABLES = (kinds.Extension, Hybrid)
Posters = dict[type[kinds.Constraint], Callable[[Any], None]]


def _post(table: Posters, constraint: kinds.Constraint) -> None:
    if type(constraint) not in table:
        raise NotImplementedError(f"no propagator for {type(constraint).__name__}")
    table[type(constraint)](constraint)


def posters(parts: PartList) -> tuple[Posters, Rewriter]:
    expressions = ExpressionPoster(parts)
    tables, globals_ = TablePoster(parts, expressions), GlobalPoster(parts, expressions)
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
    rewriter = Rewriter(parts, expressions, partial(_post, table))
    table |= dict.fromkeys(rewriting.RULES, partial(rewriting.rewrite, rewriter))
    return table, rewriter


@contextmanager
def _naming_the_origin(instance: Instance, parts: PartList) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if source := (*instance.constraints, instance.objective)[parts.origin]:
            error.path, error.line = instance.path, source.origin.line
            error.cause = f"in <{source.origin.kind}>, {error.cause}"
        raise


def list_parts(
    instance: Instance, wider: dict[int, Values], stronger_rewritings: bool = False, keeps_sets: bool = False
) -> PartList:
    """The first pass. Each variable in `wider` is numbered by those values, and then restricted to its own."""
    parts = PartList(
        [wider.get(x, values) for x, values in enumerate(instance.domains)], stronger_rewritings, keeps_sets
    )
    for x, values in wider.items():
        in_domain = np.zeros(len(values), bool)
        in_domain[values.searchsorted(instance.domains[x])] = True
        parts.restrict(x, in_domain)
    table, rewriter = posters(parts)
    with _naming_the_origin(instance, parts):
        if _has_too_many_parts(instance, rewriter):
            parts.stronger_rewritings = True  # they are smaller, and no node count is promised for such a file
            if _has_too_many_parts(instance, rewriter):
                raise UnsupportedError(f"rewriting into over {limits.REWRITTEN_PARTS:,} parts is not supported")
        for parts.origin, constraint in enumerate(instance.constraints):
            _post(table, constraint)
        if instance.objective:
            parts.origin = len(instance.constraints)
            parts.cost_offset = post_objective(rewriter, instance.objective)
    # Garbage collection is off during a run, so break the reference cycle that keeps the posters' caches alive.
    table.clear()
    return parts


def _has_too_many_parts(instance: Instance, rewriter: Rewriter) -> bool:
    count, rehearsal = 0, Rehearsal(rewriter)
    for rewriter.parts.origin, each in enumerate(filter(None, [*instance.constraints, instance.objective])):
        count += rewriting.size_of(rehearsal, each)
        if count > limits.REWRITTEN_PARTS:
            return True
    return False


def _scope_of(propagator: Propagator) -> list[int]:
    return [x.variable for x in propagator.scope]


class Posting:
    """The variables and the propagators of an instance under one table algorithm, from which a network is made."""

    def __init__(
        self,
        instance: Instance,
        algorithm: type[TablePropagator],
        fixed_call_order: bool = False,
        original: Instance | None = None,
        stronger_rewritings: bool = False,
        seed: int = 0,
        learning: bool = False,
    ) -> None:
        """If `instance` comes from an encoding, `original` is the one that was encoded."""
        wider = wider_domains(instance, partial(can_be_widened, algorithm, fixed_call_order, learning))
        parts = list_parts(instance, wider, stronger_rewritings, algorithm.accepts_sets)
        self.forced_compact_forms = parts.stronger_rewritings and not stronger_rewritings
        """Whether the instance got the stronger rewritings only because it is so large."""
        self.parts = list(parts.items) if learning else []
        """The part behind each propagator, for explanations."""
        self.values, declared = parts.values, len((original or instance).domains)
        sizes = [len(values) for values in self.values]
        self.variables = Variables(sizes, limits.VARIABLES, len(sizes) - declared, seed)
        picker = Picker(parts, self.variables, algorithm, fixed_call_order)
        self.propagators, self.schedule = picker.propagators, picker.schedule
        self.own = picker.own
        """The propagators that belong to the chosen algorithm."""
        self.file_tables: list[Propagator] = []
        """Those of `own` that run the file's own tables. The others run tables that were made by rewriting."""
        self.fallbacks = 0
        """How many of the instance's constraints did not run wholly on the algorithm."""
        with _naming_the_origin(instance, parts):
            encoded = self._pick_all(instance, parts, picker, is_encoded=original is not None)
        self.original_scopes: list[list[int]] | None = None
        """The scopes that there would be without an encoding or `post_all`, if there is one."""
        if original or posts_together(algorithm):
            self.original_scopes = [_scope_of(each) for k, each in enumerate(self.propagators) if k not in encoded]
            kept, domains = set(instance.constraints), self.variables.domains
            for each in original.constraints if original else ():
                if is_plain_table(each) or each not in kept:
                    self.original_scopes.append([domains[x].variable for x in variables_in(each.all_terms())])
        if posts_together(algorithm):
            self.propagators = [each for each in self.propagators if not isinstance(each, WaitingTable)]
        objective = instance.objective
        self.bound = bound_of(objective, self.propagators, parts.cost_offset) if objective else Bound.absent()
        if posts_together(algorithm):
            self._replace_waiting_tables(algorithm, Additions(parts, self.variables))
        # A weaker algorithm may leave even the variables of a rewriting open.
        checked = self.values if consistency_of(algorithm) == WEAKER else instance.domains
        self.hidden_to_check = len(checked) - declared
        """If any of the first so many hidden variables is unfixed at a leaf, the checker is run on that leaf."""

    def _pick_all(self, instance: Instance, parts: PartList, picker: Picker, *, is_encoded: bool) -> set[int]:
        """The second pass. Return the positions of the tables that an encoding made."""
        encoded, with_fallback, waiting = set(), set(), parts.items
        waiting.reverse()
        while waiting:
            part = waiting.pop()  # so that a table that its propagator does not keep is freed after its last part
            parts.origin = part.origin
            propagator = picker.pick(part)
            if not 0 <= part.origin < len(instance.constraints):
                continue
            constraint, is_last = instance.constraints[part.origin], not waiting or waiting[-1].origin != part.origin
            if self.own and self.own[-1] is propagator:
                if is_last and isinstance(constraint, _TABLES):
                    self.file_tables.append(propagator)
            elif not isinstance(propagator, Restriction):
                with_fallback.add(part.origin)
            if is_encoded and is_last and is_plain_table(constraint):
                encoded.add(len(self.propagators) - 1)
        self.fallbacks = len(with_fallback)
        return encoded

    def _replace_waiting_tables(self, algorithm: type[TablePropagator], network: Additions) -> None:
        algorithm.post_all([(each.scope, each.table) for each in self.own if isinstance(each, WaitingTable)], network)
        file_scopes = {frozenset(_scope_of(each)) for each in self.file_tables}
        is_all_from_file = len(self.own) == len(self.file_tables)
        self.own = added = network.propagators
        self.file_tables = [each for each in added if is_all_from_file or frozenset(_scope_of(each)) in file_scopes]
        self.propagators += added
