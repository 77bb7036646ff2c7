"""Made-up records of comparisons. Each function gives the runs of one repeat on one instance."""

from csprun.report.build import comparison_as_data
from tests.report.examples import run, stored

NAMES = ["str3", "<mine>.py", "ct"]


def in_turns(instance, *paces, status="SAT", last=None, finished="1", each=None, **more):
    """A pace is the seconds of each of a column's 22 turns. `each` has, for some keys, a value for each column."""
    names = NAMES[: len(paces)]
    keys = {"compared": ",".join(names), "budget": 5.0, "walk_option": "auto", "finished": finished, "sha256": instance}
    statuses = [status] * (len(paces) - 1) + [last or status]
    runs = []
    for k, name in enumerate(names):
        own = {key: values[k] for key, values in (each or {}).items()}
        runs.append(run(instance, name, status=statuses[k], turns=[[0] + [paces[k]] * 22], **keys | more | own))
    return runs


def start(instance, *paces, **more):
    return in_turns(instance, *paces, status="PARTIAL", **more)


def sampled(instance, *seconds, draws=100, skips=900, each=None, paces=None, **more):
    """With 100 draws, the first column's seconds are 5% uncertain, the second's 3%, and so their ratio 2%."""
    common = {"seed": 1, "draws": draws, "skips": skips, "nodes": 50_000, "is_satisfiable": False}
    common |= {"nodes_variance": 0.01, "nodes_freedom": 20.0}
    samples = [common | {"seconds": own, "terms": [5000 - 2000 * k] * draws} for k, own in enumerate(seconds)]
    paces = paces or [0.1 * own / seconds[0] for own in seconds]
    return start(instance, *paces, each={"sample": samples} | (each or {}), **more)


def data_of(folder, runs, **options):
    return comparison_as_data(stored(folder, runs), **options)
