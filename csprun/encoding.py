"""The interface that encodings are written against; docs/encodings.md is its manual."""

from csprun.engine.structures.overlaps import matched_rows, overlaps_of, row_numbers
from csprun.errors import UnsupportedError
from csprun.model.instance import Instance
from csprun.model.tables import Rows
from csprun.posting.allowed import allowed_tuples

__all__ = ["Instance", "Rows", "UnsupportedError", "allowed_tuples", "matched_rows", "overlaps_of", "row_numbers"]
