"""The form in which an algorithm receives an extension constraint or an automaton. All forms prune equally."""

from enum import Enum, auto

from csprun.engine.structures.table import TablePropagator
from csprun.posting import table_rule
from csprun.posting.table_rule import Budget, Listing
from csprun.posting.unrolling import UnrolledAutomaton


class Form(Enum):
    AS_WRITTEN = auto()
    """The supports of the file, with their stars if they have any."""
    TUPLES = auto()
    """Every allowed tuple, without stars."""
    CONFLICTS = auto()
    """Every forbidden tuple, without stars."""
    DIAGRAM = auto()
    """A decision diagram, without tuples."""
    FALLBACK = auto()
    """The algorithm does not receive the constraint, and a built-in propagator enforces it."""


def choose_form(
    source: Listing | UnrolledAutomaton, algorithm: type[TablePropagator], budget: Budget, conflicts_budget: Budget
) -> Form:
    """An algorithm gets a compact form if it accepts one, and otherwise the tuples if they fit in the budget.

    With `accepts_best_form`, it gets whichever of these is expected to be faster. The budgets are only read.
    """
    compact_form = None
    if isinstance(source, UnrolledAutomaton):
        if algorithm.accepts_diagrams and source.diagram is not None:
            compact_form = Form.DIAGRAM
    elif source.supports:
        if algorithm.accepts_stars or not source.written.starred:
            return Form.AS_WRITTEN
    elif algorithm.accepts_best_form and table_rule.is_better_with_stars(source):
        return Form.FALLBACK
    elif algorithm.accepts_conflicts and conflicts_budget.allows(source.listed_cells, source.cells_in_file):
        compact_form = Form.CONFLICTS

    tuples_fit = budget.allows(source.cells, source.cells_in_file)
    if compact_form is None:
        return Form.TUPLES if tuples_fit else Form.FALLBACK
    if algorithm.accepts_best_form and tuples_fit and not source.is_better_in_compact_form:
        return Form.TUPLES
    return compact_form
