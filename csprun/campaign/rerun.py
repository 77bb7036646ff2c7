"""The commands that make stored runs again. They are worked out from the records, so any results format will do."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

from csprun.campaign.discovery import BACKUP_NAME, INSTANCE_NAME
from csprun.records.record import Record

_SCRIPT = """#!/bin/sh
# Makes every run afresh in rerun/, and checks its answer and its nodes against results/.
# It needs csprun; bundle.json has the versions that were used. Options, such as --jobs 2, are passed on.
{notes}
cd "$(dirname "$0")" || exit 2
rm -rf rerun

# The exit code 1 means that some run failed, which check.py weighs at the end. Any other stops the script.
run() {{ csprun "$@" --out rerun || [ $? = 1 ] || exit 2; }}

{commands}

python3 -I check.py
"""


def _lists(runs: Sequence[Record]) -> dict[str, list[str]]:
    """The values of --alg, --search and --encoding whose combinations give these columns, under their names."""
    varying = [key for key in ("encoding", "search") if len({getattr(run, key) for run in runs}) > 1]
    lists: dict[str, dict[str, None]] = {"alg": {}, "search": {}, "encoding": {}}
    for run in runs:
        settings = "".join(f":{key}={str(value).lower()}" for key, value in (run.parameters or {}).items())
        words = {"alg": f"{run.algorithm}{settings}", "search": run.search or "", "encoding": run.encoding or "none"}
        name = run.alg
        for key in varying:
            label = words[key] if name.endswith(f"+{words[key]}") else name.rpartition("+")[2]
            name, words[key] = name[: -len(label) - 1], words[key] if label == words[key] else f"{label}={words[key]}"
        words["alg"] = words["alg"] if name == words["alg"] else f"{name}={words['alg']}"
        for key, word in words.items():
            lists[key][word] = None
    return {key: list(words) for key, words in lists.items()}


def _command(runs: list[Record]) -> tuple[list[str], tuple[str, ...]]:
    """The columns and the other words of a command for the runs of one column, or one comparison, on one file."""
    last = runs[-1]
    order = last.compared.split(",") if last.compared else [last.alg]
    lists = _lists(sorted(runs, key=lambda run: order.index(run.alg)))
    options = {key: ",".join(lists[key]) for key in ("search", "encoding") if not last.outside}
    options |= {"timeout": f"{last.timeout:.12g}", "memory": f"{last.memory_mb:.12g}M", "nodes": f"{last.node_limit}"}
    options |= {"budget": f"{last.budget}", "walk": f"{last.walk_option}", "scout": f"{last.scout_option}"}
    options |= {"seeds": f"{max(run.seed for run in runs) + 1}", "repeat": f"{max(run.repeat for run in runs)}"}
    words = [f"--{key}={value}" for key, value in options.items() if value != "None"] + ["--counters"] * last.counting
    words = [word for word in words if word not in ("--seeds=1", "--repeat=1", "--encoding=none")]
    columns = [f"--solver={last.alg}"] if last.outside else [f"--alg={word}" for word in lists["alg"]]
    return ([], ("compare", *columns, *words)) if last.compared else (columns, ("bench", *words))


def _commands(runs: Sequence[Record]) -> Iterator[list[str]]:
    """Files with the same words share a command, and then so do the columns of `bench` that have the same files."""
    alike: dict[object, list[Record]] = {}
    for run in runs:
        column = run.compared or (run.alg, run.search, run.encoding, run.node_limit, run.counting)
        alike.setdefault((column, run.path), []).append(run)
    files: dict[tuple[tuple[str, ...], tuple[str, ...], bool], list[PurePosixPath]] = {}
    for group in alike.values():
        columns, words = _command(group)
        path = PurePosixPath(group[0].path or "")
        is_backup = bool(BACKUP_NAME.search(path.name))  # a command that names other files too would skip it
        files.setdefault((tuple(columns), words, is_backup), []).append(path)
    everything, commands = {path for paths in files.values() for path in paths}, dict[tuple[str, ...], list[str]]()
    for (own, words, _), paths in files.items():
        partial = {path.parent for path in everything.difference(paths)}
        partial |= {path.parent for path in paths if not INSTANCE_NAME.search(path.name)}  # a folder may not find it
        places = dict.fromkeys(str(path if path.parent in partial else path.parent) for path in paths)
        commands.setdefault((words[0], *places, *words[1:]), []).extend(own)
    return ([*words, *columns] for words, columns in commands.items())


def rerun_script(runs: Sequence[Record], notes: Sequence[str]) -> str:
    """The paths of the runs, and the names of their plug-ins, are those inside the bundle."""
    commands = "\n".join(f'run {shlex.join(words)} "$@"' for words in _commands(runs))
    return _SCRIPT.format(notes="".join(f"# {note}\n" for note in notes), commands=commands)
