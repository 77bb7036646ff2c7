"""The hashes that tell whether a stored result was made by today's code, and which runs must walk one tree."""

import hashlib

from csprun.engine.heuristic import needs_fixed_call_order, wants_learning
from csprun.engine.structures.table import GAC, consistency_of, posts_together
from csprun.native.fingerprint import fingerprint
from csprun.records.options import Options
from csprun.records.vote import WITH_SETS
from csprun.solver.attempt import Attempt
from csprun.solver.plugins import load

_BOOKKEEPING = ("csprun.records", "csprun.errors", "csprun.solver.plugins")
"""These choose the code and format the result, but take no part in what is measured."""
_FIXED_TREES = ("dom-ddeg", "dom-wdeg", "lex", "dom")
"""The searches whose nodes are the same in every version."""


def _hash(options: Options, *targets: object) -> str:
    if wants_learning(load(options.search)):
        from csprun.solver.learning import Turns  # the solver imports it as late as it can, so no import leads there

        targets = (*targets, Turns)
    text = fingerprint(*targets, without=_BOOKKEEPING, is_portable=True) + repr(options.encoding.parameters)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def source_hash(options: Options) -> str:
    """Covers all that the run can execute: reader, engine, fallbacks and checker, and its own three plug-ins."""
    return _hash(options, Attempt, *map(load, options.plugins))


def tree_hash(options: Options) -> str | None:
    """Covers the plug-ins that shape the tree. None for a GAC algorithm under a fixed search, with no encoding."""
    algorithm, search, encoding = map(load, options.plugins)
    # A search that weighs constraints depends on which ones were posted.
    has_own_tree = consistency_of(algorithm) != GAC or (posts_together(algorithm) and needs_fixed_call_order(search))
    if has_own_tree:
        return _hash(options, search, encoding, algorithm)
    is_fixed = options.search.name in _FIXED_TREES and not (options.is_encoded or search.stronger_rewritings)
    tree = "" if is_fixed else _hash(options, search, encoding)
    return tree + WITH_SETS if algorithm.accepts_sets else tree or None
