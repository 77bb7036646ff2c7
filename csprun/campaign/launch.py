"""From what the user asked for to a finished campaign: its columns, its files, and where the runs are made."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from csprun.campaign.campaign import Executor, run_campaign
from csprun.campaign.cluster import run_on_cluster
from csprun.campaign.discovery import Discovery
from csprun.campaign.local import oversubscription, run_locally
from csprun.campaign.plan import Plan
from csprun.campaign.progress import Progress
from csprun.campaign.roster import connect
from csprun.errors import UsageError, quoted
from csprun.native.loader import target_name
from csprun.records import catalogue
from csprun.records.folder import Results
from csprun.records.options import Options
from csprun.run.job import Entrant
from csprun.run.peers.command import Command, solver_from
from csprun.xcsp.names import ARCHIVE_EXTENSION, instance_name


def entrants_for(algs: Iterable[str], solvers: Iterable[str], search: str) -> list[Entrant]:
    names = [each for name in algs for each in (catalogue.available() if name.lower() == "all" else [name])]
    ours = [Options(catalogue.find(name), search, target=target_name()) for name in names]
    by_name: dict[str, Entrant] = {}
    for entrant in [*map(Entrant.of, ours), *(Entrant.of(solver_from(option)) for option in solvers)]:
        if by_name.setdefault(entrant.name, entrant).source != entrant.source:
            raise UsageError(f"two different columns are named {quoted(entrant.name)}")
    return list(by_name.values())


def default_folder(path: Path) -> Path:
    path = path.resolve() if path.name in ("", "..") else path
    return Path("results", path.name if path.is_dir() else instance_name(Path(ARCHIVE_EXTENSION.sub("", path.name))))


def _executor(plan: Plan, scheduler: str | None, jobs: int | None, progress: Progress) -> Executor:
    if scheduler is not None:
        return partial(run_on_cluster, connect(scheduler), per_worker=jobs or 1)
    for warning in oversubscription(jobs or 1, plan.limits):
        progress.say(f"csprun: warning: {warning}")
    if (jobs or 1) > 1 and any(isinstance(entrant.method, Command) for entrant in plan.entrants):
        progress.say("csprun: warning: parallel runs share this working folder; a solver must write under $TMPDIR")
    return partial(run_locally, parallel=jobs)


def launch(
    paths: Sequence[Path], plan: Plan, folder: Path, jobs: int | None, scheduler: str | None, progress: Progress
) -> Results:
    """The plan gets the files that are found under `paths`."""
    options = {"search": plan.search, "timeout": plan.limits.timeout, "memory_mb": plan.limits.memory_mb}
    options |= {"jobs": jobs or 1, "cluster": scheduler is not None}
    with tempfile.TemporaryDirectory(prefix="csprun-") as scratch:
        plan = replace(plan, files=Discovery(Path(scratch), progress.say).instance_files(paths))
        return run_campaign(plan, folder, _executor(plan, scheduler, jobs, progress), options, progress)
