"""From what the user asked for to a finished campaign: its columns, its files, and where the runs are made."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path

from csprun.campaign.campaign import Campaign
from csprun.campaign.cluster import Dispatcher
from csprun.campaign.discovery import Discovery
from csprun.campaign.local import oversubscription, run_locally
from csprun.campaign.objects import keep_instances
from csprun.campaign.plan import Plan
from csprun.campaign.progress import Progress
from csprun.campaign.worker_pool import connected
from csprun.errors import UsageError, quoted
from csprun.model.instance import Instance
from csprun.native.loader import target_name
from csprun.records import catalogue
from csprun.records.catalogue import ALGORITHM, BUILT_IN, ENCODING, GAC_ALGORITHMS, PAPERS_FOUR, SEARCH, Plugin
from csprun.records.folder import Results, recording
from csprun.records.options import MOST_SEEDS, NO_ENCODING, WALKS, Limits, Options, whole_number
from csprun.run.job import Column, Comparison
from csprun.run.peers.command import Command, solver_from
from csprun.xcsp.names import ARCHIVE_EXTENSION, instance_name


def _plugins(words: Iterable[str], kind: str) -> list[Plugin]:
    """`all` leaves out the algorithms that have a tree of their own."""
    found = []
    for word in words:
        names = [word]
        if word.lower() == "all":
            names = [name for name in catalogue.available(kind) if name in GAC_ALGORITHMS or name not in BUILT_IN]
        found += [plugin for name in names for plugin in catalogue.swept(name, kind)]
    return found


def _listed(text: str, kind: str) -> list[Plugin]:
    if not (words := catalogue.listed(text)):
        raise UsageError(f"--{kind} names no {kind}")
    return _plugins(words, kind)


def columns_for(
    algs: Iterable[str],
    solvers: Iterable[str],
    search: str,
    node_limit: int | None = None,
    counting: bool = False,
    encoding: str = NO_ENCODING,
) -> list[Column]:
    """Every combination of an algorithm, a search and an encoding; then the outside solvers."""
    searches, encodings = _listed(search, SEARCH), _listed(encoding, ENCODING)
    options_for = partial(Options, target=target_name(), node_limit=node_limit, with_counters=counting)
    columns = []
    for algorithm, each_search, each_encoding in product(_plugins(algs, ALGORITHM), searches, encodings):
        parts = [algorithm.label]
        parts += [each_search.label] if len(searches) > 1 else []
        parts += [each_encoding.label] if len(encodings) > 1 else []
        columns.append(Column.of(options_for(algorithm, each_search, encoding=each_encoding), "+".join(parts)))
    by_name: dict[str, Column] = {}
    for column in [*columns, *(Column.of(solver_from(option)) for option in solvers)]:
        if by_name.setdefault(column.name, column).source != column.source:
            raise UsageError(f"two different columns are named {quoted(column.name)}")
    return list(by_name.values())


def default_folder(path: Path) -> Path:
    path = path.resolve() if path.name in ("", "..") else path
    return Path("results", path.name if path.is_dir() else instance_name(Path(ARCHIVE_EXTENSION.sub("", path.name))))


def _local_warnings(plan: Plan, jobs: int) -> Iterator[str]:
    runs_per_job = len(plan.columns) if plan.comparison else 1
    yield from oversubscription(jobs, plan.limits.memory_mb * runs_per_job)
    if jobs > 1 and any(isinstance(column.method, Command) for column in plan.columns):
        yield "parallel runs share this working folder; a solver must write under $TMPDIR"


def launch(
    given: Sequence[Path | Instance],
    plan: Plan,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    verbose: bool,
    is_kept: bool = True,
) -> Results:
    """Run the plan on the given instances and paths. The results are restricted to what it asks for."""
    jobs = None if jobs is None else whole_number(jobs, "jobs", 1)
    progress = Progress(is_quiet=not verbose)
    options = {"search": plan.search, "timeout": plan.limits.timeout, "memory_mb": plan.limits.memory_mb}
    budget = plan.comparison.budget if plan.comparison else None
    options |= {"jobs": jobs or 1, "cluster": scheduler is not None, "budget": budget}
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        plan = replace(plan, files=Discovery(Path(scratch), progress.note).instance_files(given))
        if scheduler is None:
            for warning in _local_warnings(plan, jobs or 1):
                progress.note(f"csprun: warning: {warning}")
        cluster = nullcontext() if scheduler is None else connected(scheduler)
        with cluster as client, recording(folder) as recorder, progress.shown():
            campaign = Campaign(plan, recorder, progress)
            missing = campaign.begin(options)
            if client is None:
                run_locally(missing, campaign, jobs)
            else:
                Dispatcher(client, missing, campaign, per_worker=jobs or 1).run()
        keep_instances(plan.files if is_kept else (), folder)
    return replace(recorder.results, asked=campaign.plan.asked)


def benchmark_of(
    algs: Sequence[str] | None,
    limits: Limits,
    solver: Sequence[str],
    search: str,
    encoding: str,
    *,
    nodes: int | None,
    counters: bool,
    repeat: int,
    again: bool,
    seeds: int = 1,
) -> Plan:
    """Without `algs` or a solver, the columns are the paper's four algorithms."""
    repeat, seeds = whole_number(repeat, "repeat", 1), whole_number(seeds, "seeds", 1, MOST_SEEDS)
    nodes = None if nodes is None else whole_number(nodes, "nodes", 0)
    if algs is None:
        algs = () if solver else PAPERS_FOUR
    if not algs and not solver:
        raise UsageError("--alg names no algorithm")
    if solver and nodes is not None:
        raise UsageError("--nodes cannot limit an outside solver, so its times would not compare")
    columns = columns_for(algs, solver, search, nodes, counters, encoding)
    return Plan(columns, search, limits, repeat, again, seeds=seeds)


def comparison_of(
    algs: Sequence[str],
    limits: Limits,
    search: str,
    budget: float,
    again: bool,
    walk: str = WALKS[0],
    repeat: int = 1,
    encoding: str = NO_ENCODING,
    seeds: int = 1,
    scout: float | None = None,
) -> Plan:
    """A budget is at most half the timeout. It is stored so, and a longer timeout then makes the runs again."""
    if walk not in WALKS:
        raise UsageError(f"unknown walk {quoted(str(walk))}; choose from {', '.join(WALKS)}")
    repeat, seeds = whole_number(repeat, "repeat", 1), whole_number(seeds, "seeds", 1, MOST_SEEDS)
    if not (isinstance(budget, Real) and math.isfinite(budget) and budget > 0):
        raise UsageError(f"the budget must be a positive number of seconds, not {budget!r}")
    if scout is not None and not (isinstance(scout, Real) and 0 <= scout < math.inf):
        raise UsageError(f"the scout's time must be 0 or more seconds, not {scout!r}")
    if scout and walk != "auto":
        raise UsageError(f"--walk {walk} has no scout, so it cannot be used with --scout")
    columns = columns_for(algs, (), search, encoding=encoding)
    if len(columns) < 2:
        raise UsageError(
            "compare needs two columns or more, as in --alg str3,ct, --search dom,chs or --encoding none,factor"
        )
    if names := [column.name for column in columns if "," in column.name]:
        raise UsageError(f"{quoted(names[0])} contains a comma; give it a name, as in mine=FILE.py")
    budget = min(float(budget), limits.timeout / 2)
    scout = None if walk != "auto" else budget if scout is None else float(scout)
    comparison = Comparison(tuple(columns), budget, walk, scout)
    return Plan(columns, search, limits, repeat, again, comparison=comparison, seeds=seeds)
