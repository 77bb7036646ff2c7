"""The functions of the Python API that are not a single step of the pipeline."""

import math
import os
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from csprun.errors import UsageError, quoted
from csprun.model.instance import Instance
from csprun.native.loader import target_name
from csprun.records import catalogue
from csprun.records.catalogue import ENCODING, SEARCH
from csprun.records.current import Current, shown_runs
from csprun.records.evidence import Evidence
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
    whole_number,
)
from csprun.records.record import Record
from csprun.run.job import Column, InstanceFile, Job
from csprun.run.slot import borrowed_slot

Place = str | os.PathLike[str]
Places = Place | Iterable[Place]
Instances = Place | Instance | Iterable[Place | Instance]


def _seconds(time: float | str) -> float:
    return seconds(time) if isinstance(time, str) else time


def _name(name: object, what: str) -> str:
    if not isinstance(name, str | os.PathLike):
        raise UsageError(f"{what} is a name or the path of a .py file, not {name!r}")
    return str(os.fspath(name))


def _names(names: Places, what: str) -> list[str]:
    if isinstance(names, str):
        return catalogue.listed(names)
    return [_name(name, what) for name in (names if isinstance(names, Iterable) else [names])]


def _searches_and_encodings(search: Places, encoding: Places | None) -> tuple[str, str]:
    encodings = [] if encoding is None else _names(encoding, "an encoding")
    return ",".join(_names(search, "a search")), ",".join(encodings) or NO_ENCODING


def _instances(instances: Instances) -> list[Path | Instance]:
    given = list(instances) if isinstance(instances, Iterable) and not isinstance(instances, str) else [instances]
    if not given:
        raise UsageError("there is no path or instance to run on")
    if wrong := [each for each in given if not isinstance(each, str | os.PathLike | Instance)]:
        raise UsageError(f"an instance is a path or an Instance, not {type(wrong[0]).__name__}")
    return [each if isinstance(each, Instance) else Path(each) for each in given]


def _check_time(time: str) -> None:
    if time not in TIMES:
        raise UsageError(f"unknown time {quoted(str(time))}; choose from {', '.join(TIMES)}")


def solve(
    instance: Place | Instance,
    alg: Place = DEFAULT_ALGORITHM,
    *,
    search: Place = DEFAULT_SEARCH,
    encoding: Place | None = None,
    seed: int = 0,
    count: bool = False,
    nodes: int | None = None,
    counters: bool = False,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
) -> Record:
    """Solve a file or an instance as `csprun solve` does: in a process of its own, under the limits.

    Whatever comes of the run, a bad file included, is the record's `status`. A bad option raises `UsageError`.
    """
    [given] = _instances([instance])
    limits = Limits(_seconds(timeout), megabytes(str(memory)))
    options = Options(
        catalogue.find(_name(alg, "an algorithm")),
        catalogue.find(_name(search, "a search"), SEARCH),
        bool(count),
        target=target_name(),
        node_limit=None if nodes is None else whole_number(nodes, "nodes", 0),
        with_counters=bool(counters),
        encoding=catalogue.find(_name("" if encoding is None else encoding, "an encoding") or NO_ENCODING, ENCODING),
        seed=whole_number(seed, "seed", 0),
    )
    column = Column.of(options)
    with tempfile.TemporaryDirectory(prefix="csprun-") as folder, borrowed_slot() as slot:
        if isinstance(given, Instance):
            file = InstanceFile.pickled(given, Path(folder, "instance"))
        else:  # the supervisor may have started in another folder
            file = replace(InstanceFile.at(given.absolute()), path=given.as_posix())
        return slot.run(Job(file, column, limits))[0].record


def bench(
    instances: Instances,
    alg: Places | None = None,
    *,
    search: Places = DEFAULT_SEARCH,
    encoding: Places | None = None,
    solver: str | Iterable[str] | None = None,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
    nodes: int | None = None,
    counters: bool = False,
    seeds: int = 1,
    repeat: int = 1,
    jobs: int | None = None,
    out: Place | None = None,
    scheduler: str | None = None,
    again: bool = False,
    verbose: bool = False,
    time: str = TIMES[0],
    baseline: str | None = None,
) -> list[Record]:
    """Run algorithms over files, folders or instances as `csprun bench` does, and return a record of each run.

    The runs are kept, and resumed, only if `out` names a results folder. With `verbose` it prints the progress and
    the tables, to which `time` and `baseline` apply. What would make the command exit with 1 gives a warning.
    A bad option raises `UsageError`.
    """
    from csprun.campaign.launch import benchmark_of, launch  # `solve` need not wait for these
    from csprun.report.build import build_report
    from csprun.report.formats.text import render
    from csprun.report.runs.columns import ReportColumn, baseline_called
    from csprun.report.tables.index import printed_by_bench

    given = _instances(instances)
    _check_time(time)
    plan = benchmark_of(
        None if alg is None else _names(alg, "an algorithm"),
        Limits(_seconds(timeout), megabytes(str(memory))),
        [solver] if isinstance(solver, str) else list(() if solver is None else solver),
        *_searches_and_encodings(search, encoding),
        nodes=nodes,
        counters=bool(counters),
        repeat=repeat,
        again=again,
        seeds=seeds,
    )
    if baseline is not None:
        baseline_called(baseline, [ReportColumn(alg=column.name) for column in plan.columns])
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        results = launch(given, plan, Path(out or scratch), jobs, scheduler, verbose, is_kept=bool(out))
        report = build_report([results], time, printed_by_bench(bool(baseline), counters), baseline=baseline)
        if verbose:
            print(render(report), end="")
    for problem in report.problems:
        warnings.warn(problem, stacklevel=2)
    evidence = Evidence([results])
    asked = (run for run in Current.of(results).all_runs() if run.seed < plan.seeds and run.repeat <= plan.repeats)
    runs = [evidence.judged(run) for run in asked]
    return runs if out else [_without_folder(run, results.folder) for run in runs]


def _without_folder(run: Record, folder: Path) -> Record:
    """Its path and its log were relative to a results folder that is gone."""
    if run.path and run.path.startswith("../"):
        run = replace(run, path=os.path.normpath(folder.resolve() / run.path))
    return replace(run, log=None)


def compare(
    paths: Instances,
    alg: Places = DEFAULT_ALGORITHM,
    *,
    budget: float | str = DEFAULT_BUDGET,
    search: Places = DEFAULT_SEARCH,
    encoding: Places | None = None,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
    jobs: int | None = None,
    out: Place | None = None,
    scheduler: str | None = None,
    again: bool = False,
    walk: str = WALKS[0],
    scout: float | str | None = None,
    seeds: int = 1,
    repeat: int = 1,
    time: str = TIMES[0],
    fail_slower: float | None = None,
    verbose: bool = False,
) -> dict[str, Any]:
    """Time algorithms on files, folders or instances as `csprun compare` does, and return what its `--json` prints.

    The runs are kept, and resumed, only if `out` names a results folder. With `verbose` it prints the progress.
    A bad option raises `UsageError`.
    """
    from csprun.campaign.launch import comparison_of, launch
    from csprun.report.build import comparison_as_data

    given, names = _instances(paths), _names(alg, "an algorithm")
    _check_time(time)
    if fail_slower is not None and not (isinstance(fail_slower, Real) and 0 <= fail_slower < math.inf):
        raise UsageError(f"fail_slower must be a percentage of 0 or more, not {fail_slower!r}")
    limits = Limits(_seconds(timeout), megabytes(str(memory)))
    searches, encodings = _searches_and_encodings(search, encoding)
    scout = None if scout is None else _seconds(scout)
    plan = comparison_of(names, limits, searches, _seconds(budget), again, walk, repeat, encodings, seeds, scout)
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        results = launch(given, plan, Path(out or scratch), jobs, scheduler, verbose, is_kept=bool(out))
        return comparison_as_data(results, time, fail_slower)


def load_results(folder: Place, *, latest: bool = True) -> list[Record]:
    """The records of a results folder, as a list that `pandas.DataFrame` takes as it is.

    With `latest`, only those that a report shows: the latest configuration of each column, on the latest content
    of each file, and WRONG for an UNSAT or an optimum that a checked solution refutes.
    """
    results = read_results(Path(folder))
    if not latest:
        return list(results.records)
    return list(map(Evidence([results]).judged, shown_runs(results)))
