"""Tables as a person reads them: without empty columns or repeated figures, and with each term explained once.

CSV is for programs, and keeps every column.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from csprun.report.table import BLANK, ReportTable

_TERMS = {
    r"\bcolumns?\b": "A column is one of the things compared: an algorithm with its search and encoding, or a solver.",
    r"\bturns\b": "In turns means that they ran alternately, for a moment each, under the same machine load.",
    r"\bthe paper": 'The paper is Yang, Li and Li (2017), "Optimizing MDDc and STR3".',
}
_WHY_RATIOS_DIFFER = (
    "A speed-up can differ from the ratio in Table 1. That divides two mean times, so the longest runs decide it."
    " In a speed-up every instance weighs the same."
)
_KEPT_WHOLE = ("1", "2", "3", "matrix")
"""Their layout is fixed, by the paper or by the user."""


def _without_empty_columns(table: ReportTable) -> ReportTable:
    if table.key in _KEPT_WHOLE or not table.rows:
        return table
    kept = [k for k in range(len(table.headers)) if any(row[k].text not in ("", BLANK.text) for row in table.rows)]
    return replace(
        table,
        headers=[table.headers[k] for k in kept],
        rows=[[row[k] for k in kept] for row in table.rows],
        names=sum(k < table.names for k in kept),
    )


def _explained(table: ReportTable, terms: dict[str, str], alerts: Sequence[str]) -> ReportTable:
    """Takes the terms that it explains out of `terms`."""
    words = " ".join([table.title, *table.headers, *table.sentences("marked"), *alerts])
    used = [term for term in terms if re.search(term, words, re.IGNORECASE)]
    return replace(table, notes=[*map(terms.pop, used), *table.notes])


def for_reading(tables: Sequence[ReportTable], alerts: Sequence[str] = ()) -> list[ReportTable]:
    """`alerts` are the lines above the tables, whose terms the first table explains."""
    if len(tables) > 1:
        tables = [each for table in tables for each in ([table] if table.among_others is None else table.among_others)]
    shown, terms = list(map(_without_empty_columns, tables)), dict(_TERMS)
    for k, table in enumerate(shown):
        if table.key != "setup" or len(shown) == 1:  # nobody reads that one first
            shown[k] = _explained(table, terms, alerts)
    if any(table.key == "1" and any(header.endswith("ratio") for header in table.headers) for table in shown):
        for table in shown:
            if table.key == "pairs" or (table.key in ("speedups", "series") and "speed-up" in table.headers):
                table.notes.append(_WHY_RATIOS_DIFFER)
    return shown
