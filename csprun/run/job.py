"""What to run."""

import hashlib
import pickle
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path

from csprun.engine.structures.table import GAC, consistency_of
from csprun.model.instance import Instance
from csprun.native import mode
from csprun.native.routines import compiling_for
from csprun.records.machine import cpu_name
from csprun.records.options import WALKS, Limits, Options
from csprun.records.record import Configuration, Figures, Record, Scouted
from csprun.records.status import MEMOUT, PARTIAL, TIMEOUT
from csprun.run.peers.solvers import OutsideSolver
from csprun.run.source import source_hash, tree_hash
from csprun.solver.plugins import compile_now, load
from csprun.xcsp.names import instance_name, series_name
from csprun.xcsp.reader import read


def content_hash(path: Path) -> str | None:
    """None for what cannot be read, and for a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


@dataclass(frozen=True, repr=False)
class InstanceFile:
    """An instance to run, with the names that records and messages give it."""

    location: str
    """Where this machine can open it."""
    name: str
    series: str
    path: str | None
    """Its path in records."""
    sha256: str | None
    shown: str
    """Its path in messages. The location may be that of a copy."""
    is_pickled: bool = False
    """An instance handed over by the Python API, not XCSP."""

    def content(self) -> str | Instance:
        return pickle.loads(Path(self.location).read_bytes()) if self.is_pickled else self.location

    def instance(self) -> Instance:
        source = self.content()
        return read(source) if isinstance(source, str) else source

    @classmethod
    def pickled(cls, instance: Instance, location: Path) -> "InstanceFile":
        """Saves the instance there."""
        location.write_bytes(pickle.dumps(instance, protocol=5))
        series = series_name(Path(instance.path)) if instance.path else ""
        return cls(str(location), str(instance.name), series, instance.path, None, str(location), is_pickled=True)

    @classmethod
    def at(cls, path: Path) -> "InstanceFile":
        return cls(str(path), instance_name(path), series_name(path), path.as_posix(), content_hash(path), str(path))


@dataclass(frozen=True, repr=False)
class Column:
    """A column of the tables: an algorithm with its search, its encoding and its options, or an outside solver."""

    name: str
    source: str
    """The hash of our source, or the solver's version."""
    method: Options | OutsideSolver
    tree: str | None = None
    consistency: str = GAC

    @classmethod
    def of(cls, method: Options | OutsideSolver, name: str = "", *, hashed: bool = True) -> "Column":
        """Raises UsageError if it cannot run on this machine. The hash is worth its time only if it is recorded."""
        if isinstance(method, OutsideSolver):
            return cls(method.name, method.version(), method)
        for plugin in method.plugins:
            loaded = load(plugin)
            if method.compiled and not plugin.is_built_in:
                with compiling_for(plugin.name), mode.running(compiled=True, counting=method.with_counters):
                    compile_now(loaded)
        source, tree = (source_hash(method), tree_hash(method)) if hashed else ("", None)
        return cls(name or method.algorithm.label, source, method, tree, consistency_of(load(method.algorithm)))

    def under(self, seed: int) -> "Column":
        return replace(self, method=replace(self.method, seed=seed)) if isinstance(self.method, Options) else self


@dataclass(frozen=True, repr=False)
class Comparison:
    """Columns that take turns: on the same nodes if they share a search tree, and otherwise in slices of time."""

    columns: tuple[Column, ...]
    """The baseline is first."""
    budget: float
    """The seconds of search that each column gets on each instance."""
    walk: str = WALKS[0]
    scout: float | None = None
    """The seconds of search in which the scout may finish a tree that the columns cannot."""

    @property
    def key(self) -> str:
        """Its name in a results folder: `compared` in a record, and a key of `comparisons` in meta.json."""
        return ",".join(column.name for column in self.columns)

    @property
    def source(self) -> str:
        """One hash of the sources of all the columns."""
        return hashlib.sha256(" ".join(column.source for column in self.columns).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False, repr=False)
class RunResult:
    """What a supervisor returns for one run."""

    record: Record
    log: str
    """What the run printed, if it did not end well."""


def together(results: list[RunResult]) -> list[RunResult]:
    """Runs that took turns get one `finished` time, by which `Current.made_together` knows them."""
    return [replace(each, record=replace(each.record, finished=results[0].record.finished)) for each in results]


@dataclass(frozen=True, repr=False)
class Job:
    """One run, or the runs of one comparison, on one file."""

    file: InstanceFile
    column: Column
    limits: Limits
    repeat: int = 1
    comparison: Comparison | None = None
    beside: tuple[Options, ...] = field(default=(), compare=False)
    """The campaign's built-in columns, which are compiled together."""
    scouted: list[Scouted] = field(default_factory=list, compare=False)
    """What scouts have found on this file. Its jobs share the list, so that a later one need not scout again."""

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.comparison.columns if self.comparison else (self.column,)

    @property
    def seed(self) -> int:
        return self.column.method.seed if isinstance(self.column.method, Options) else 0

    def each(self) -> list["Job"]:
        """One for each of its runs."""
        return [replace(self, column=column) for column in self.columns]

    def with_content(self, sha256: str | None) -> "Job":
        return replace(self, file=replace(self.file, sha256=sha256))

    @property
    def configuration(self) -> Configuration:
        column, limits = self.column, self.limits
        common = Configuration(
            alg=column.name, source=column.source, timeout=limits.timeout, memory_mb=limits.memory_mb
        )
        if comparison := self.comparison:
            common = replace(common, compared=comparison.key, compared_source=comparison.source)
            common = replace(common, budget=comparison.budget, walk_option=comparison.walk)
            common = replace(common, scout_option=comparison.scout)
        if isinstance(method := column.method, OutsideSolver):
            return replace(common, outside=True)
        return replace(
            common,
            algorithm=method.algorithm.name,
            search=method.search.with_parameters,
            encoding=method.encoding.with_parameters if method.is_encoded else None,
            consistency=None if column.consistency == GAC else column.consistency,
            tree=column.tree,
            count=method.all_solutions,
            node_limit=method.node_limit,
            parameters=dict(method.algorithm.parameters) or None,
            counting=method.with_counters,
            target=method.target if method.compiled else "uncompiled",
        )

    def result(self, figures: Figures, log: str = "") -> RunResult:
        file, finished = self.file, datetime.now(UTC).isoformat(timespec="milliseconds")
        figures = replace(figures, message=figures.message and figures.message.replace(file.location, file.shown))
        was_building = figures.parse_seconds is not None and figures.build_seconds is None
        if was_building and figures.status in (MEMOUT, TIMEOUT) and self.configuration.search not in (None, "auto"):
            advice = "it was still building, and --search auto builds some global constraints in a smaller form"
            figures = replace(figures, message=f"{figures.message}; {advice}")
        run = Record(
            instance=file.name,
            series=file.series,
            path=file.path,
            sha256=file.sha256,
            repeat=self.repeat,
            seed=self.seed,
            cpu=cpu_name(),
            finished=finished,
            **self.configuration.to_dict(),
            **figures.to_dict(),
        )
        as_stored = Record.from_dict(run.to_dict())
        return RunResult(as_stored, log if run.flag or not (run.answered or run.status == PARTIAL) else "")

    def results(self, figures: Figures) -> list[RunResult]:
        """The same figures as the result of each of the job's runs."""
        return together([job.result(figures) for job in self.each()])
