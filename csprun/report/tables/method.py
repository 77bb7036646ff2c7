"""How the results were measured: the paragraph `method`, for a paper, and the table `setup`."""

from collections.abc import Iterator, Sequence

from csprun.common.text import counted
from csprun.records.folder import Results
from csprun.report.runs.columns import ReportColumn
from csprun.report.runs.grid import Grid
from csprun.report.speedups import timing
from csprun.report.speedups.pairs import Pair, pairs_in
from csprun.report.speedups.verdict import INSTANCES, LEAST_SERIES, RUNS, SERIES
from csprun.report.speedups.wording import listed
from csprun.report.statistics import LEVEL
from csprun.report.table import BLANK, Cell, ReportTable
from csprun.report.tables import notes

_SAMPLES = {SERIES: "the series, each weighing the same", INSTANCES: "the instances", RUNS: "the runs of one instance"}


def _of_runs(grids: Sequence[Grid], pairs: Sequence[Pair]) -> Iterator[str]:
    runs = [run for grid in grids for _, _, run in grid.runs()]
    cpus = sorted({run.cpu for run in runs if run.cpu})
    time = notes.timed_in(pairs) if pairs else grids[0].time.name
    yield f"We measured {time} in CPU seconds with csprun{f', on {listed(cpus)}' if cpus else ''}."
    if budgets := notes.span([run.budget for run in runs]):
        yield f"The solvers alternated on one core, with a budget of {budgets} s for each instance."
    elif limits := notes.span([run.timeout for run in runs]):
        memory = notes.span([run.memory_mb for run in runs])
        yield f"Each run was made separately, with a limit of {limits} s{f' and {memory} MB' if memory else ''}."
    if (seeds := max(grid.seeds for grid in grids)) > 1:
        yield f"Each instance was run under {seeds} seeds, of which all but the first shuffle the variables."
        yield from notes.on_seeds(grids, "Its figure is the geometric mean over the")
    if (repeats := max((run.repeat for run in runs), default=1)) > 1:
        mean = "geometric mean" if budgets else "median"
        yield f"Each run was repeated {repeats} times, and counts with the {mean}."


def _of_statistics(pairs: Sequence[Pair]) -> Iterator[str]:
    speedups = [each for pair in pairs for each in pair.speedups]
    if has_samples := any(each.samples for each in speedups):
        yield "A tree that was too long was estimated by weighted random sampling (Knuth 1975)."
    if any(each.samples and each.column.exact_nodes for each in speedups):
        yield "Where a faster algorithm finished the same tree, only its search was sampled, and scaled to its nodes."
    yield from notes.on_samples([pair.grid for pair in pairs])
    over = " or ".join(dict.fromkeys(_SAMPLES[pair.overall.interval_over] for pair in pairs))
    yield f"A speed-up is the geometric mean of the ratios of times, with Student's 95% interval over {over}."
    yield f"An instance on which both sides took under {timing.SHORT_SECONDS:g} s is left out."
    if pairs[0].grid.is_in_turns:
        yield from timing.method_sentences(has_samples, not all(each.has_one_tree for each in speedups))
    if any(pair.level > LEVEL for pair in pairs):
        yield "In a sweep of k values, each interval and test has the level 1 - 0.05 / k (Bonferroni)."
    if not all(pair.overall.is_by_mean for pair in pairs):
        yield (
            "Where runs did not finish, an instance is won by finishing, then by a solution, then by a better cost,"
            f" then by a time that is shorter beyond its interval, or by {timing.ONE_TIMING:.0%} if it has none."
            f" A two-sided sign test at 5% decides, over the instances or, with {LEAST_SERIES} or more, the series."
        )


def method_section(grids: Sequence[Grid]) -> ReportTable:
    """One paragraph, or two if there are runs of both `bench` and `compare`."""
    section = ReportTable("method", "Method", [])
    for is_in_turns in dict.fromkeys(grid.is_in_turns for grid in grids):
        own = [grid for grid in grids if grid.is_in_turns == is_in_turns]
        pairs = [pair for grid in own for pair in pairs_in(grid)]
        section.notes.append(" ".join([*_of_runs(own, pairs), *(_of_statistics(pairs) if pairs else ())]))
    return section


def _details(grid: Grid, column: ReportColumn) -> Iterator[str]:
    if column.algorithm not in (None, column.label):
        yield f"runs {column.algorithm}"
    yield from (f"{key}={value}" for key, value in (column.parameters or {}).items())
    if column.encoding:
        yield f"encoding {column.encoding}"
    if column.consistency:
        yield f"{column.consistency} than GAC"
    if column.node_limit:
        yield f"stops after {column.node_limit:,} nodes"
    if budgets := notes.span([run.budget for row in grid.rows for run in grid.at(row, column).records]):
        yield f"budget {budgets} s"


def _machines(grids: Sequence[Grid], folders: Sequence[Results]) -> Iterator[str]:
    for campaign in (campaign for results in folders for campaign in results.meta["campaigns"]):
        machine, options = campaign.get("machine", {}), campaign.get("options", {})
        packages = ", ".join(f"{name} {version}" for name, version in machine.get("packages", {}).items())
        role = "Directed from" if options.get("cluster") else f"{counted(options.get('jobs', 1), 'run')} at a time on"
        hardware = f"{machine.get('cpu')}, {counted(machine.get('cores', 0), 'core')}, {machine.get('memory_mb')} MB"
        yield f"{role} {hardware}, {machine.get('system')}; Python {machine.get('python')}, {packages}."
    yield from (f"Workers: {run.cpu}." for grid in grids for _, _, run in grid.runs() if run.worker and run.cpu)
    yield from (f"Compiled for {column.target}." for grid in grids for column in grid.columns if column.target)


def setup_tables(grids: Sequence[Grid], folders: Sequence[Results]) -> list[ReportTable]:
    table = ReportTable("setup", "Options", ["column", "source", "search", "time limit (s)", "memory (MB)"], names=3)
    for grid in grids:
        for column in grid.columns:
            limits = (Cell(f"{limit:g}", limit) if limit else BLANK for limit in (column.timeout, column.memory_mb))
            row = [Cell(column.label), Cell(column.source or "-"), Cell(column.search or "-"), *limits]
            if row not in table.rows:  # as it is if the column is in several comparisons
                table.rows.append(row)
                table.remarks.append(Cell(", ".join(_details(grid, column))))
    if any(column.source for grid in grids for column in grid.columns):
        table.notes.append("The source identifies the code that ran: it is a hash, or an outside solver's version.")
    machines = ReportTable("machines", "Machines", [], notes=[*dict.fromkeys(_machines(grids, folders))])
    return [table, machines] if machines.notes else [table]
