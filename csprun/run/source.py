"""The hash that tells whether a stored result was made by today's code."""

from csprun.native.fingerprint import fingerprint
from csprun.records.options import Options
from csprun.run.attempt import Attempt
from csprun.run.plugins import class_of, search_class

_BOOKKEEPING = ("csprun.records", "csprun.errors", "csprun.run.plugins")
"""These choose the code and format the result, but take no part in what is measured."""


def source_hash(options: Options) -> str:
    """Covers all that the run can execute: reader, engine, fallbacks and checker, and its own algorithm and search."""
    return fingerprint(Attempt, class_of(options.algorithm), search_class(options.search), without=_BOOKKEEPING)[:16]
