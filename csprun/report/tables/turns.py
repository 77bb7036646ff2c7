"""The tables of `compare` by instance and by series."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean

from csprun.report import terms
from csprun.report.runs.metrics import NODES, SEARCH_TIME
from csprun.report.speedups import walks
from csprun.report.speedups.instance import Speedup
from csprun.report.speedups.pairs import Pair
from csprun.report.speedups.timing import Sample
from csprun.report.speedups.wording import bound_in_words
from csprun.report.statistics import ends
from csprun.report.table import BLANK, Cell, ReportTable, decimal_cell, integer_cell
from csprun.report.tables import notes
from csprun.report.tables.speedups import ENDS, basis, end_cells, mean_notes, remark_cell
from csprun.report.tables.times import rough_cell

_PARTS = ("tables", "rewritten", "other")


def _remark(speedup: Speedup, remark: str) -> str | Cell:
    if remark == terms.ONLY_START:
        nodes = walks.nodes_walked(speedup, speedup.column) or 0
        return Cell(f"{remark}: over the first {nodes:,} nodes", terms=(remark,))
    if remark == terms.ONE_FINISHED and (bound := speedup.at_least or speedup.at_most):
        finisher = speedup.column if speedup.at_least else speedup.baseline
        return f"only {finisher.label} finished: {bound_in_words(bound, bool(speedup.at_least))}"
    theirs, ours = (side.solution for side in speedup.sides)
    if remark == terms.NEITHER_FINISHED and theirs and ours and speedup.has_one_seed:
        return f"{remark}: cost {ours.objective:,} against {theirs.objective:,}"
    return remark


def instance_table(pairs: Sequence[Pair]) -> ReportTable:
    has_two_trees = not all(pair.overall.has_one_tree for pair in pairs)
    of_trees = ["failures", "baseline nodes", "baseline failures"] if has_two_trees else []
    headers = ["column", "against", "series", "instance", "nodes", *of_trees, *ENDS, "remarks"]
    table = ReportTable("turns", "Speed-ups by instance", headers, names=4)
    for pair in pairs:
        for each in pair.speedups:
            names = map(Cell, (pair.label, pair.baseline_label, each.row.series, each.row.name))
            counts = [walks.nodes_walked(each, each.column)]
            if has_two_trees:
                counts += [walks.failures_walked(each, each.column), walks.nodes_walked(each, each.baseline)]
                counts.append(walks.failures_walked(each, each.baseline))
            remarks = remark_cell(*(_remark(each, remark) for remark in walks.remarks(each)))
            table.rows.append([*names, *map(integer_cell, counts), *end_cells(each.estimate), remarks])
    table.notes = [
        f"A speed-up is the baseline's {notes.timed_in(pairs)} over the column's.",
        "Low and high are the ends of its 95% interval.",
        *notes.on_sweeps(pairs),
        *notes.on_seeds([pair.grid for pair in pairs]),
        *notes.on_samples([pair.grid for pair in pairs]),
    ]
    if has_two_trees and any(each.has_two_searches and each.has_one_seed for p in pairs for each in p.speedups):
        table.notes.append("It does not cover the luck of a search, which --seeds measures.")
    return table


def estimate_table(pairs: Sequence[Pair]) -> ReportTable | None:
    headers = ["series", "instance", "column", "draws", "nodes", "nodes low", "nodes high"]
    headers += ["seconds", "seconds low", "seconds high", "satisfiable"]
    table = ReportTable("estimates", "Estimates from samples", headers, names=3)
    rows: dict[tuple[object, ...], dict[str, list[Cell]]] = {}  # a baseline is in several pairs, and is listed once
    for pair in pairs:
        for each in (each for each in pair.speedups if each.samples and walks.estimated(each.column, NODES)):
            is_satisfiable = any(Sample(run).is_satisfiable for _, run in each.samples)
            satisfiable = "yes" if is_satisfiable else "no" if each.column.is_unsatisfiable else "maybe"
            search = remark_cell(terms.ALL_SOLUTIONS if each.column.is_of_all_solutions else None)
            own = rows.setdefault((pair.grid, each.row), {})
            for runs, name in zip(each.sides, (pair.baseline_label, pair.label), strict=True):
                sizes = [rough_cell(end, 3) for m in (NODES, SEARCH_TIME) for end in ends(walks.estimated(runs, m))]
                sizes[:3] = [integer_cell(runs.exact_nodes)] * 3 if runs.exact_nodes else sizes[:3]
                names = map(Cell, (each.row.series, each.row.name, name))
                own[name] = [*names, integer_cell(walks.draws(each)), *sizes, Cell(satisfiable), search]
    table.rows = [row[:-1] for own in rows.values() for row in own.values()]
    table.remarks = [row[-1] for own in rows.values() for row in own.values()]
    if any(row[headers.index("seconds low")] is not BLANK for row in table.rows):
        table.notes.append("Low and high are the ends of 95% intervals.")
    if any(BLANK in row for row in table.rows):
        table.notes.append("A figure without an interval rests on too small a sample, and can be out many times over.")
    table.notes += notes.on_seeds([pair.grid for pair in pairs])
    return table if table.rows else None


def share_table(pairs: Sequence[Pair]) -> ReportTable | None:
    headers = ["baseline", "series", "instance", *(f"{part} (%)" for part in _PARTS)]
    table = ReportTable("shares", "Where the baseline's search time goes", headers, names=3)
    for pair in pairs:
        for each in pair.speedups:
            if shares := each.shares:
                row = [*map(Cell, (pair.baseline_label, each.row.series, each.row.name))]
                row += [decimal_cell(100 * shares[part], 0) for part in _PARTS]
                if row not in table.rows:
                    table.rows.append(row)
    table.notes = [
        "The compared algorithms run on the file's own tables, and on tables rewritten from its other constraints."
        " The other time is that of the remaining propagators and of the search itself."
    ]
    return table if table.rows else None


def series_table(pairs: Sequence[Pair]) -> ReportTable:
    headers = ["column", "against", "series", "#", "Proportion (%)", *ENDS, "verdict", "remarks"]
    table = ReportTable("turns-series", "Speed-ups by series", headers, names=3)
    for pair in pairs:
        for series, verdict in pair.series.items():
            shares = [share for each in verdict.counted if (share := each.column.proportion) is not None]
            counts = Counter(remark for each in verdict.speedups for remark in walks.remarks(each))
            tally = Cell(", ".join(f"{count} {remark}" for remark, count in counts.items()), terms=tuple(counts))
            cells = [*map(Cell, (pair.label, pair.baseline_label, series)), integer_cell(len(verdict.counted))]
            cells += [decimal_cell(fmean(shares) if shares else None, 1), *end_cells(verdict.estimate)]
            remarks = remark_cell(tally, basis(verdict) if verdict.counted or not verdict.reason else None)
            table.rows.append([*cells, Cell(verdict.result), remarks])
    table.notes = [*mean_notes(pairs), *notes.on_samples([pair.grid for pair in pairs])]
    if any(row[headers.index("Proportion (%)")] is not BLANK for row in table.rows):
        table.notes.append("Proportion is how often an adaptive algorithm took its second method.")
    elif all(len(pair.series) == 1 for pair in pairs):
        table.short_form = []  # the verdicts have the same figures
    return table
