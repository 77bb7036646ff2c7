from click.testing import CliRunner

from csprun.cli import main
from csprun.records.evidence import Evidence
from csprun.records.folder import read_results
from csprun.records.record import Record
from csprun.report.build import build_report
from csprun.report.runs.selection import select
from csprun.report.speedups.pairs import pairs_of_all
from tests.helpers import write


def run(instance, alg, seconds=1.0, status="SAT", series="s", **more):
    keys = {"search": "dom-ddeg", "nodes": 1234, "timeout": 900.0, "path": f"{series}/{instance}.xml", "peak_mb": 60.0}
    times = {"search_seconds": seconds, "cpu_seconds": seconds + 1}
    return Record(instance=instance, series=series, alg=alg, status=status, **keys | times | more)


def stored(folder, runs):
    write(folder / "runs.jsonl", "".join(run.to_json() + "\n" for run in runs))
    return read_results(folder)


def table_for(folder, runs, key, **options):
    return report_of(folder, runs, only=[key], **options).tables[0]


def report_of(folder, runs, **options):
    return build_report([stored(folder, runs)], **options)


def notes(table):
    return " ".join(table.sentences("in bold"))


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def texts(table):
    return [[f"*{cell.text}" if cell.best else cell.text for cell in row] for row in table.rows]


def remarks(table):
    return [cell.text for cell in table.remarks]


def searched(search, *instances, series=None, **more):
    """The runs of `ct` under a search. An instance is its seconds, or a tuple of them with one for each seed.

    A negative time is that at which the run timed out. `series` has a letter for each instance.
    """
    runs = []
    for k, times in enumerate(instances):
        for seed, seconds in enumerate(times if isinstance(times, tuple) else [times]):
            keys = {"algorithm": "ct", "search": search, "seed": seed, "sha256": f"i{k}"} | more
            status = "SAT" if seconds > 0 else "TIMEOUT"
            runs.append(run(f"i{k}", f"ct+{search}", abs(seconds), status, series[k] if series else "s", **keys))
    return runs


def pairs_for(folder, runs, **options):
    folders = [stored(folder, runs)]
    return pairs_of_all(select(folders, Evidence(folders), "search", **options).grids)
