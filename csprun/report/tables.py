"""The list of every table that a report can have, in the order in which they are shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from csprun.report import details, summary, times
from csprun.report.grid import ResultGrid
from csprun.report.matrix.table import MATRIX
from csprun.report.table import ReportTable
from csprun.report.turns import tables as turns
from csprun.report.turns.paired import PairedComparison


@dataclass(frozen=True)
class BenchTable:
    build: Callable[[ResultGrid], ReportTable | None]
    needs: str = ""
    """What the results lack when `build` returns None."""


@dataclass(frozen=True)
class CompareTable:
    build: Callable[[Sequence[PairedComparison]], ReportTable | None]
    needs: str = ""


BENCH_TABLES = {
    "1": BenchTable(times.series_table),
    "2": BenchTable(lambda grid: times.pair_table(grid, 2), "mddc or adaptive-mddc"),
    "3": BenchTable(lambda grid: times.pair_table(grid, 3), "str3 or adaptive-str"),
    "instances": BenchTable(times.instance_table),
    "nodes": BenchTable(details.node_table, "one of csprun's algorithms"),
    "costs": BenchTable(details.cost_table, "an instance with an objective"),
    "pairs": BenchTable(summary.pairs_table, "one of the paper's two pairs"),
    "summary": BenchTable(summary.summary_table),
    "speedups": BenchTable(summary.speedup_table, "two columns"),
    "series": BenchTable(summary.solved_table),
    "counters": BenchTable(details.counter_table, "runs made with --counters"),
    "logs": BenchTable(details.log_table, "a run that left a log"),
}
SETUP = "setup"
"""This table and the matrix are those that the results of both `bench` and `compare` have."""
COMPARE_TABLES = {
    "turns": CompareTable(turns.instance_table),
    "estimates": CompareTable(turns.estimate_table, "a tree that compare sampled"),
    "shares": CompareTable(turns.share_table, "an instance with more than tables, profiled for this baseline"),
    "turns-series": CompareTable(turns.series_table),
    "verdict": CompareTable(turns.verdict_table),
}
TABLE_KEYS = (*BENCH_TABLES, MATRIX, SETUP, *COMPARE_TABLES)


def printed_by_bench(has_baseline: bool = False, has_counters: bool = False) -> list[str]:
    keys = ["1", "2", "3", "instances", "nodes", "costs"]
    if has_baseline:
        keys.append("speedups")
    if has_counters:
        keys.append("counters")
    return keys
