"""The functions of the Python API that are not a single step of the pipeline."""

import os
import pickle
import tempfile
from dataclasses import replace
from pathlib import Path

from csprun.model.instance import Instance
from csprun.native.loader import target_name
from csprun.records import catalogue
from csprun.records.current import Current
from csprun.records.folder import read_results
from csprun.records.options import (
    DEFAULT_ALGORITHM,
    DEFAULT_MEMORY,
    DEFAULT_SEARCH,
    DEFAULT_TIMEOUT,
    Limits,
    Options,
    megabytes,
    seconds,
)
from csprun.records.record import Record
from csprun.run.job import Entrant, InstanceFile, Job
from csprun.run.slot import borrowed_slot
from csprun.xcsp.names import series_name


def solve(
    instance: str | os.PathLike[str] | Instance,
    alg: str | os.PathLike[str] = DEFAULT_ALGORITHM,
    *,
    search: str = DEFAULT_SEARCH,
    count: bool = False,
    timeout: float | str = DEFAULT_TIMEOUT,
    memory: str = DEFAULT_MEMORY,
) -> Record:
    """Solve a file or an instance as `csprun solve` does: in a process of its own, under the limits.

    Whatever comes of the run, a bad file included, is the record's `status`. A bad option raises `UsageError`.
    """
    limits = Limits(seconds(timeout) if isinstance(timeout, str) else timeout, megabytes(str(memory)))
    entrant = Entrant.of(Options(catalogue.find(os.fspath(alg)), search, bool(count), target=target_name()))
    with tempfile.TemporaryDirectory(prefix="csprun-") as folder, borrowed_slot() as slot:
        if isinstance(instance, Instance):
            series = series_name(Path(instance.path)) if instance.path else ""
            location = os.path.join(folder, "instance")
            file = InstanceFile(location, instance.name, series, instance.path, None, location, is_pickled=True)
            Path(file.location).write_bytes(pickle.dumps(instance, protocol=5))
        else:  # the supervisor may have started in another folder
            file = replace(InstanceFile.at(Path(instance).absolute()), path=Path(instance).as_posix())
        return slot.run(Job(file, entrant, limits))[0].record


def load_results(folder: str | os.PathLike[str], *, latest: bool = True) -> list[Record]:
    """The records of a results folder, as a list that `pandas.DataFrame` takes as it is.

    With `latest`, only those that a report shows: the latest configuration of each column, on the latest content
    of each file.
    """
    results = read_results(Path(folder))
    if not latest:
        return list(results.records)
    shown = set(map(id, Current(results).all_runs()))
    return [run for run in results.records if id(run) in shown]
