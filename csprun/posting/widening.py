"""Gives similar domains one numbering of values, so that a table over them is stored once.

Each such variable gets the union of the domains, and its extra values are removed before the search.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from csprun.model.constraints import Constraint, Extension, Membership, Relation, Values
from csprun.model.instance import Instance
from csprun.model.terms import Variable, variables_in
from csprun.model.unions import distinct
from csprun.posting import table_rule


def _scopes_of_copied_tables(instance: Instance) -> list[list[list[int]]]:
    uses: dict[Relation, list[Extension]] = defaultdict(list)
    for constraint in instance.constraints:
        if isinstance(constraint, Extension):
            uses[constraint.relation].append(constraint)
    found = []
    for relation, constraints in uses.items():
        most_copies = max(table_rule.FEW_COPIES, table_rule.MOST_COPIED_CELLS // max(relation.tuples.size, 1))
        if len(constraints) > most_copies:
            scopes = [[x.index for x in c.terms if isinstance(x, Variable)] for c in constraints]
            scopes = [scope for scope in scopes if len(scope) == relation.tuples.shape[1]]
            if len({tuple(id(instance.domains[x]) for x in scope) for scope in scopes}) > most_copies:
                found.append(scopes)
    return found


def _allows_widening(constraint: Constraint, can_be_widened: Callable[[Extension], bool]) -> bool:
    """Whether wider domains leave its pruning unchanged. For most kinds they do not, since size decides the form."""
    is_table = isinstance(constraint, Membership) or (isinstance(constraint, Extension) and can_be_widened(constraint))
    return is_table and all(isinstance(term, Variable) for term in constraint.terms)


def wider_domains(instance: Instance, can_be_widened: Callable[[Extension], bool]) -> dict[int, Values]:
    """The wider domain of each variable that gets one. `can_be_widened` says whether a table allows that."""
    tables = _scopes_of_copied_tables(instance)
    others = (c for c in instance.constraints if tables and not _allows_widening(c, can_be_widened))
    fixed = set(variables_in(term for constraint in others for term in constraint.all_terms()))
    fixed.update(variables_in(instance.objective.terms if instance.objective else ()))
    groups: list[set[int]] = []
    for column in (set(column) - fixed for scopes in tables for column in zip(*scopes, strict=True)):
        overlapping = [group for group in groups if not group.isdisjoint(column)]
        groups = [*(group for group in groups if group.isdisjoint(column)), column.union(*overlapping)]
    wider = {}
    for group in filter(None, groups):
        domains = {id(instance.domains[x]): instance.domains[x] for x in group}
        usual = np.median([len(instance.domains[x]) for x in group])
        similar = [domain for domain in domains.values() if len(domain) <= table_rule.MOST_WIDENING * usual]
        union, members = distinct(np.concatenate(similar)), set(map(id, similar))
        for x in sorted(group):
            own = instance.domains[x]
            if id(own) in members and len(union) <= table_rule.MOST_WIDENING * len(own):
                wider[x] = union
    return wider
