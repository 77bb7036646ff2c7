"""A results folder in one archive, with the instances and the plug-ins that it takes to make its runs again."""

import json
import os
import re
import tempfile
import zipfile
from dataclasses import replace
from functools import cache
from itertools import count
from pathlib import Path, PurePosixPath

from csprun.campaign.archives import unpacked
from csprun.campaign.rerun import rerun_script
from csprun.common.files import replacing, writing_to
from csprun.common.text import counted, printable
from csprun.errors import UsageError
from csprun.records.catalogue import ALGORITHM, BUILT_IN_OF, ENCODING, SEARCH
from csprun.records.current import shown_runs, without_stale
from csprun.records.folder import INSTANCES, LOGS, META, PROPAGATORS, RUNS, Results, plugin_homes, read_results
from csprun.records.record import Record, name_and_parameters
from csprun.run.job import content_hash
from csprun.run.peers.solvers import ADAPTERS
from csprun.version import __version__

_TAKEN = re.compile(r"/|(\.\.|results|rerun|instances|[0-9]+)(/|$)")
"""A plug-in keeps its path, unless that leads out of the bundle or into one of the bundle's own folders."""


def _wanted(results: Results) -> list[Record]:
    """The runs that reports show. Before them come those that a later `bench` hid only by using a column's name."""

    def kind(run: Record) -> object:
        return run.alg, run.search, run.encoding, run.node_limit, run.counting, run.path

    shown = shown_runs(results)
    kinds, files = {kind(run) for run in shown if not run.compared}, {(run.path, run.sha256) for run in shown}
    hidden = [run for run in without_stale(results) if not run.compared and kind(run) not in kinds]
    latest = {(kind(run), run.seed, run.repeat): run for run in hidden if (run.path, run.sha256) in files}
    return [*latest.values(), *shown]


class _Contents:
    """The files of the archive, by their paths there. A LookupError says why a run cannot be made again."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.files = {"check.py": Path(__file__).with_name("bundle_check.py")}
        self.faults: dict[str, None] = {}
        self._folder, self._hash = folder.resolve(), cache(content_hash)
        self._members = cache(lambda archive: unpacked(archive, scratch, lambda _: True))

    def _add(self, files: dict[str, Path]) -> str:
        """If other files have these paths, all go into a numbered folder. That is returned."""
        for prefix in (f"{number}/" if number > 1 else "" for number in count(1)):
            placed = {prefix + name: file for name, file in files.items()}
            if all(self._hash(self.files.get(name, file)) == self._hash(file) for name, file in placed.items()):
                break
        self.files |= placed
        return prefix

    def instance(self, run: Record) -> str:
        file = path = Path(os.path.normpath(self._folder / (run.path or "")))
        if run.sha256 is None:
            raise LookupError(f"the instance {run.instance} could not be read")
        if (run.path or "").startswith("<instance>/"):
            file, name = self._folder / INSTANCES / f"{run.sha256}.xml.lzma", f"{run.instance}.xml.lzma"
            if not file.is_file():
                raise LookupError("the folder has no copy of an instance that was given from Python")
        else:
            if archive := next((parent for parent in path.parents if parent.is_file()), None):
                file = self._members(archive).get(PurePosixPath(path.relative_to(archive))) or path
            if self._hash(file) != run.sha256:
                self.faults[f"{os.path.relpath(path)} {'has changed' if file.exists() else 'is missing'}"] = None
            name = path.name
        # A name must stay one part of a path, and not be hidden.
        place = "/".join(re.sub(r"^\.|[/\\]|^$", "_", printable(part)) for part in ("instances", run.series, name))
        return self._add({place: file}) + place

    def plugins(self, run: Record) -> Record:
        if run.outside and (run.alg not in ADAPTERS or (run.source or "").startswith("command-")):
            raise LookupError(f"the command and the program of the solver {run.alg} are not stored")
        words = {ALGORITHM: run.algorithm or run.alg, SEARCH: run.search, ENCODING: run.encoding}
        names = {kind: name_and_parameters(word)[0] for kind, word in words.items() if word and not run.outside}
        own = {kind: name for kind, name in names.items() if name not in BUILT_IN_OF[kind]}
        homes = plugin_homes(run.source or "", {kind: Path(own[kind]).name.removesuffix(".py") for kind in own})
        for kind, name in own.items():
            if name.lower().endswith(".py"):  # or else it is in a package, which the command will ask for
                if re.search(r"[\udc80-\udcff]", name):
                    raise LookupError(f"the name {name} is not UTF-8, so a zip archive cannot hold it")
                home, place = self._folder / homes[kind], Path(Path(name).name if _TAKEN.match(name) else name)
                copies = {str(place.with_name(file.name)): file for file in home.glob("*.py")}
                if not copies and not Path(f"{home}.py").is_file():
                    raise LookupError(f"the folder has no copy of {name} as it was measured")
                prefix = self._add(copies or {str(place): Path(f"{home}.py")})
                words[kind] = f"{prefix}{place}{(words[kind] or '')[len(name) :]}"
        alg = run.alg if run.alg == words[ALGORITHM] else run.alg.replace(",", ";")  # a comma would end a given name
        return replace(run, alg=alg, algorithm=words[ALGORITHM], search=words[SEARCH], encoding=words[ENCODING])


def write_bundle(folder: Path, out: Path) -> tuple[int, list[str]]:
    """Return the number of runs that rerun.sh makes, and notes on what it cannot."""
    results, left_out, runs = read_results(folder), list[str](), dict[int, Record]()
    lines = enumerate((folder / RUNS).read_bytes().split(b"\n"), 1)
    numbers = [number for number, line in lines if line.strip() and number not in results.damaged_lines]
    line_of = dict(zip(map(id, results.records), numbers, strict=False))
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        contents = _Contents(folder, Path(scratch))
        for run in reversed(_wanted(results)):  # the latest version of a file gets its plain name
            try:
                runs[line_of[id(run)]] = replace(contents.plugins(run), path=contents.instance(run))
            except LookupError as error:
                left_out.append(str(error))
        notes = [f"{counted(left_out.count(why), 'run')} left out: {why}" for why in dict.fromkeys(left_out)]
        if damaged := results.damaged_lines:
            notes.append(f"{counted(len(damaged), 'damaged line')} of {RUNS} left out, first at line {damaged[0]}")
        if contents.faults or not runs:
            raise UsageError(printable(f"cannot bundle {folder}: {'; '.join(contents.faults or notes) or 'no runs'}"))
        machines = [campaign.get("machine", {}) for campaign in results.meta["campaigns"]]
        if others := {str(machine.get("packages", {}).get("csprun")) for machine in machines} - {__version__}:
            fixed = "only dom-ddeg, dom-wdeg, lex and dom keep their nodes between versions"
            notes.append(f"some runs are by csprun {', '.join(sorted(others))}; {fixed}")
        notes = list(map(printable, notes))
        names = {
            line: {"path": f"../{run.path}", "alg": run.alg, "search": run.search, "encoding": run.encoding}
            for line, run in sorted(runs.items())
        }
        kept = [file for part in (LOGS, PROPAGATORS, INSTANCES) for file in (folder / part).rglob("*")]
        files = {f"results/{file.relative_to(folder)}": file for file in (folder / RUNS, folder / META, *kept)}
        with (
            writing_to(out),
            replacing(out) as draft,
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as zip_,
        ):
            zip_.writestr("rerun.sh", os.fsencode(rerun_script([*reversed(runs.values())], notes)))
            zip_.writestr("bundle.json", json.dumps({"versions": machines, "runs": names}, indent=1))
            for name, file in (files | contents.files).items():
                if file.is_file():
                    zip_.write(file, name)
    return len(runs), notes
