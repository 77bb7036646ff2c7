"""The functions of the Python API that are not a single step of the pipeline."""

import os
import pickle
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from csprun.errors import UsageError, quoted
from csprun.model.instance import Instance
from csprun.native.loader import target_name
from csprun.records import catalogue
from csprun.records.current import Current, comparisons_in
from csprun.records.folder import read_results
from csprun.records.options import (
    DEFAULT_ALGORITHM,
    DEFAULT_BUDGET,
    DEFAULT_MEMORY,
    DEFAULT_SEARCH,
    DEFAULT_TIMEOUT,
    NO_ENCODING,
    TIMES,
    WALKS,
    Limits,
    Options,
    megabytes,
    seconds,
)
from csprun.records.record import Record
from csprun.report.evidence import Evidence
from csprun.run.job import Column, InstanceFile, Job
from csprun.run.slot import borrowed_slot
from csprun.xcsp.names import series_name

Place = str | os.PathLike[str]


def _seconds(time: float | str) -> float:
    return seconds(time) if isinstance(time, str) else time


def _with_commas(names: Place | Iterable[Place]) -> str:
    return os.fspath(names) if isinstance(names, str | os.PathLike) else ",".join(map(str, names))


def solve(
    instance: Place | Instance,
    alg: Place = DEFAULT_ALGORITHM,
    *,
    search: Place = DEFAULT_SEARCH,
    encoding: Place | None = None,
    count: bool = False,
    nodes: int | None = None,
    counters: bool = False,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
) -> Record:
    """Solve a file or an instance as `csprun solve` does: in a process of its own, under the limits.

    Whatever comes of the run, a bad file included, is the record's `status`. A bad option raises `UsageError`.
    """
    limits = Limits(_seconds(timeout), megabytes(str(memory)))
    if nodes is not None and not (isinstance(nodes, Integral) and 0 <= nodes <= 1 << 61):
        raise UsageError(f"nodes must be a whole number, at least 0, not {nodes!r}")
    options = Options(
        catalogue.find(os.fspath(alg)),
        catalogue.find(os.fspath(search), catalogue.SEARCH),
        bool(count),
        target=target_name(),
        node_limit=None if nodes is None else int(nodes),
        with_counters=bool(counters),
        encoding=catalogue.find(os.fspath(encoding or NO_ENCODING), catalogue.ENCODING),
    )
    column = Column.of(options)
    with tempfile.TemporaryDirectory(prefix="csprun-") as folder, borrowed_slot() as slot:
        if isinstance(instance, Instance):
            series = series_name(Path(instance.path)) if instance.path else ""
            location = os.path.join(folder, "instance")
            file = InstanceFile(location, instance.name, series, instance.path, None, location, is_pickled=True)
            Path(file.location).write_bytes(pickle.dumps(instance, protocol=5))
        else:  # the supervisor may have started in another folder
            file = replace(InstanceFile.at(Path(instance).absolute()), path=Path(instance).as_posix())
        return slot.run(Job(file, column, limits))[0].record


def compare(
    paths: Place | Iterable[Place],
    alg: str | Iterable[Place] = DEFAULT_ALGORITHM,
    *,
    budget: float | str = DEFAULT_BUDGET,
    search: Place | Iterable[Place] = DEFAULT_SEARCH,
    encoding: Place | Iterable[Place] | None = None,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
    jobs: int | None = None,
    out: Place | None = None,
    scheduler: str | None = None,
    again: bool = False,
    walk: str = WALKS[0],
    repeat: int = 1,
    time: str = TIMES[0],
) -> dict[str, Any]:
    """Let algorithms take turns as `csprun compare` does, and return what its `--json` prints.

    The runs are kept, and resumed, only if `out` names a results folder. A bad option raises `UsageError`.
    """
    from csprun.campaign.launch import comparison_of, launch  # `solve` need not wait for these
    from csprun.campaign.progress import Progress
    from csprun.report.document import comparison_as_data

    places = [Path(paths)] if isinstance(paths, str | os.PathLike) else list(map(Path, paths))
    names = [name.strip() for name in alg.split(",")] if isinstance(alg, str) else [os.fspath(a) for a in alg]
    if not places or (jobs is not None and jobs < 1):
        raise UsageError(f"jobs must be at least 1, not {jobs}" if places else "there is no path to compare on")
    if time not in TIMES:
        raise UsageError(f"unknown time {quoted(str(time))}; choose from {', '.join(TIMES)}")
    limits = Limits(_seconds(timeout), megabytes(str(memory)))
    searches, encodings = _with_commas(search), _with_commas(encoding or NO_ENCODING)
    plan = comparison_of(names, searches, limits, _seconds(budget), again, walk, repeat, encodings)
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        results = launch(places, plan, Path(out or scratch), jobs, scheduler, Progress(is_quiet=True))
        return comparison_as_data(results, time)


def load_results(folder: Place, *, latest: bool = True) -> list[Record]:
    """The records of a results folder, as a list that `pandas.DataFrame` takes as it is.

    With `latest`, only those that a report shows: the latest configuration of each column, on the latest content
    of each file, and WRONG for an UNSAT or an optimum that a checked solution refutes.
    """
    results = read_results(Path(folder))
    if not latest:
        return list(results.records)
    shown, evidence = set(map(id, Current.of(results).all_runs())), Evidence([results])
    for current in (Current.of(results, comparison) for comparison in comparisons_in(results)):
        shown |= {id(run) for path in current.files for runs in current.made_together(path) for run in runs.values()}
    return [evidence.judged(run) for run in results.records if id(run) in shown]
