"""How large an instance may be. docs/input.md lists the limits.

A file beyond one is UNSUPPORTED, except that a declared domain beyond DOMAIN_SIZE is an ERROR.
"""

FILE_BYTES = 1_000_000_000
"""No more than libxml2 takes in one text node, so that this limit is reached before libxml2's."""
VARIABLES = 2_000_000
ARRAY_CELLS = 4_000_000
"""Summed over all arrays, with the cells that have no domain."""
DOMAIN_SIZE = 10_000_000
VALUES = 100_000_000
"""Summed over all domains."""
LIST_ITEMS = 50_000_000
"""Summed over all lists, once compact forms, groups and slides are written out."""
VECTOR_PAIRS = 1_000_000
"""Pairs of vectors that must differ, each of which is a propagator."""
REWRITTEN_PARTS = 1_000_000
"""The small constraints, and the terms of sums, that rewriting produces from global constraints."""
ELEMENT_DEPTH = 200
EXPRESSION_DEPTH = 10_000
LARGEST_VALUE = (1 << 63) - 1
