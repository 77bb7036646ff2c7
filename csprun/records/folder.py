"""The results folder: `runs.jsonl`, which only grows, and `meta.json`. docs/results.md gives the format."""

import fcntl
import hashlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, get_args, get_origin

from csprun.common.files import writing_to
from csprun.errors import UsageError
from csprun.records.record import Configuration, Record, Scouted
from csprun.records.status import STATUSES

FORMAT = 4
RUNS, META, HELD, TORN, LOCK = "runs.jsonl", "meta.json", "held.jsonl", "torn.txt", ".lock"
LOGS, PROPAGATORS, INSTANCES = "logs", "propagators", "instances"
_RESUMES = ". Finished runs are kept, and the same command resumes"

_TYPES: dict[str, Any] = {
    field.name: tuple(
        {float: (int, float), Scouted: dict}.get(option) or get_origin(option) or option
        for option in get_args(field.type) or (field.type,)
    )
    for field in fields(Record)
}


@dataclass(frozen=True)
class File:
    series: str
    instance: str
    sha256: str | None


@dataclass(frozen=True)
class Asked:
    """The runs that are wanted: each column, by its name, on each file, by its path."""

    columns: dict[str, Configuration]
    files: dict[str, File]
    comparison: str | None = None
    """The names of its columns, the baseline first, joined by commas. None for the runs of `bench`."""

    def to_meta(self) -> dict[str, Any]:
        """The `columns` and `files` of meta.json."""
        columns = [column.to_dict() for column in self.columns.values()]
        return {
            "columns": {keys.pop("alg"): keys for keys in columns},
            "files": {path: asdict(file) for path, file in self.files.items()},
        }


@dataclass
class Results:
    folder: Path
    meta: dict[str, Any]
    records: list[Record]
    damaged_lines: list[int]
    asked: Asked | None = None
    """What one campaign asked for, if a report is to show only that and not the whole folder."""

    def meta_of(self, comparison: str | None) -> dict[str, Any]:
        """The part of `meta` with the `columns` and `files` that were last asked of `bench`, or of one comparison."""
        if comparison is None:
            return self.meta
        return self.meta["comparisons"].get(comparison, {"columns": {}, "files": {}})


def _has_right_types(values: dict[str, Any]) -> bool:
    """Of a record, or of a column or a file in meta.json, whose keys are some of a record's."""
    return all(isinstance(value, _TYPES.get(key, object)) for key, value in values.items())


def _parse(line: bytes) -> Record | None:
    try:
        values = json.loads(line)
        if values["status"] in STATUSES and _has_right_types(values):
            is_whole = values.get("scout") is None or values["scout"].keys() >= Scouted.__required_keys__
            return Record.from_dict(values) if is_whole else None
    except (ValueError, TypeError, KeyError):
        pass
    return None


def _is_sound(meta: dict[str, Any]) -> bool:
    """Where a part is missing or is no dictionary, this raises instead."""
    asked = [meta, *meta["comparisons"].values()]
    columns = [column for part in (*asked, *meta["stale"]) for column in part["columns"].values()]
    files = [file for part in asked for file in part["files"].values()]
    settings = [campaign.get(key, {}) for campaign in meta["campaigns"] for key in ("machine", "options")]
    return (
        all(map(_has_right_types, columns + files))
        and all(file.keys() >= {"instance", "series", "sha256"} for file in files)
        and all(isinstance(each.get("packages", {}), dict) for each in settings)
        and all(isinstance(stale["records"], int) and isinstance(stale["files"], list) for stale in meta["stale"])
    )


def _read_meta(folder: Path) -> dict[str, Any]:
    empty: dict[str, Any] = {"columns": {}, "files": {}, "comparisons": {}, "outputs": {}, "stale": [], "campaigns": []}
    if not (folder / META).exists():
        return {"format": FORMAT} | empty
    version = FORMAT
    with suppress(ValueError, TypeError, KeyError, AttributeError, OverflowError):
        stored = json.loads((folder / META).read_bytes())
        version = int(stored["format"])
        meta = {"format": version} | empty | stored
        if version <= FORMAT and all(isinstance(meta[key], type(empty[key])) for key in empty) and _is_sound(meta):
            return meta
    if version > FORMAT:
        cause = f"{folder} is in results format {version}, and this csprun reads up to {FORMAT}"
        raise UsageError(f"{cause}; upgrade csprun")
    raise UsageError(f"{folder / META} is damaged or not csprun's; move it away, and {RUNS} still opens")


def read_results(folder: Path) -> Results:
    """All that the folder holds. It may be in use, so an incomplete last line is not counted as damage."""
    if not ((folder / RUNS).is_file() or (folder / META).is_file()):
        raise UsageError(f"{folder} is not a results folder: it has no {RUNS}")
    results = Results(folder, _read_meta(folder), [], [])
    if (folder / RUNS).exists():
        with (folder / RUNS).open("rb") as stream:
            for number, line in enumerate(stream, 1):
                if record := _parse(line):
                    results.records.append(record)
                elif line.strip() and line.endswith(b"\n"):
                    results.damaged_lines.append(number)
    return results


class Recorder:
    """The one writer of a results folder."""

    def __init__(self, folder: Path, descriptor: int) -> None:
        self._descriptor = descriptor
        self._repair_last_line(folder)
        self.results = read_results(folder)
        self._held = (
            [_parse(line) for line in (folder / HELD).read_bytes().splitlines()] if (folder / HELD).exists() else []
        )

    def _repair_last_line(self, folder: Path) -> None:
        size = os.fstat(self._descriptor).st_size
        if size == 0 or os.pread(self._descriptor, 1, size - 1) == b"\n":
            return
        tail = (folder / RUNS).read_bytes().rpartition(b"\n")[2]
        if _parse(tail):
            os.write(self._descriptor, b"\n")
        else:
            with (folder / TORN).open("ab") as torn:
                torn.write(tail + b"\n")
            os.ftruncate(self._descriptor, size - len(tail))

    def _replace(self, name: str, content: bytes) -> None:
        partial = self.results.folder / f"{name}.part"
        with writing_to(partial, _RESUMES):
            partial.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        partial.replace(self.results.folder / name)

    def save_meta(self) -> None:
        self.results.meta["format"] = FORMAT
        self._replace(META, json.dumps(self.results.meta, indent=1).encode() + b"\n")

    def hold(self, records: Sequence[Record]) -> None:
        """Put on disk the finished runs that may yet be redone, in place of those held before."""
        if list(records) == self._held:
            return
        if records:
            self._replace(HELD, "".join(record.to_json() + "\n" for record in records).encode())
        else:
            (self.results.folder / HELD).unlink(missing_ok=True)
        self._held = list(records)

    def adopt_held(self) -> None:
        """The campaign that held these runs is over, so they become final."""
        for record in self._held:
            if record and record not in self.results.records:
                self.append(record)
        self.hold([])

    def append(self, *records: Record) -> None:
        lines = "".join(record.to_json() + "\n" for record in records).encode()
        with writing_to(self.results.folder / RUNS, _RESUMES):
            while lines:
                lines = lines[os.write(self._descriptor, lines) :]
            os.fsync(self._descriptor)
        self.results.records += records

    def with_log(self, record: Record, text: str) -> Record:
        """Save what a run printed, and name the file in its record."""
        if not text:
            return record
        digest = hashlib.sha256(record.to_json().encode()).hexdigest()[:8]
        name = f"{LOGS}/{_plain(record.instance)}-{_plain(record.alg)}-{digest}.txt"
        heading = f"{record.instance} with {record.alg}: {record.status}: {record.message or record.flag}\n\n"
        self._replace(name, (heading + text).encode(errors="backslashreplace"))
        return replace(record, log=name)

    def keep_plugins(self, source: str, plugins: dict[str, dict[str, bytes]]) -> None:
        """A column's texts by kind, each with its own file first. One that imports others gets a folder."""
        for kind, home in plugin_homes(source, {kind: next(iter(texts)) for kind, texts in plugins.items()}).items():
            for name, text in plugins[kind].items():
                self._replace(f"{home}/{name}.py" if len(plugins[kind]) > 1 else f"{home}.py", text)


def plugin_homes(source: str, names: dict[str, str]) -> dict[str, str]:
    """Where a column's plug-ins are kept, by kind. A second file of the same name is told apart by its kind."""
    homes: dict[str, str] = {}
    for kind, name in names.items():
        home = f"{PROPAGATORS}/{_plain(name)}-{source}"
        homes[kind] = f"{home}-{kind}" if home in homes.values() else home
    return homes


def _plain(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:60].lstrip(".")


@contextmanager
def recording(folder: Path) -> Iterator[Recorder]:
    """The kernel drops the lock when its holder dies, so a killed campaign leaves none behind."""
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file, so it cannot be the results folder")
    folder.mkdir(parents=True, exist_ok=True)
    _read_meta(folder)  # a later format is refused before anything in it is touched
    with (folder / LOCK).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(f"{folder} is in use by another csprun; wait, or choose another --out") from None
        with (folder / RUNS).open("a+b", buffering=0) as runs:
            recorder = Recorder(folder, runs.fileno())
            recorder.adopt_held()
            try:
                yield recorder
            except KeyboardInterrupt:
                recorder.adopt_held()
                raise
