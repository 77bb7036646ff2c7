"""A user's program, written against release 3. Never edit it. Run it in an empty folder.

It uses what release 3 added to Python, and has no `__main__` guard. Later releases may add keys.
"""

from pathlib import Path

import numpy as np

import csprun

PLUGINS = Path(__file__).resolve().parent / "plugins.py"
COMPARISON_KEYS = {"walk", "complete", "estimated_nodes", "estimated_seconds", "baseline_nodes", "shares"}


def same(found, wanted):
    assert found == wanted, (found, wanted)


# The tables of an instance, and a copy with others
equal = np.array([[0, 0], [1, 1], [2, 2]])
triangle = csprun.from_arrays([3, 3, 3], conflicts=[(pair, equal) for pair in ((0, 1), (1, 2), (0, 2))], name="k3")
same([scope for scope, _ in triangle.conflicts], [(0, 1), (1, 2), (0, 2)])
pinned = triangle.replace(supports=[((0, 1), np.ma.masked_equal([[1, -1]], -1))])
same(pinned.supports[0][1].tolist(), [[1, None]])

# Writing it, and solving with the new options
csprun.write(pinned, "series/pinned.xml.gz")
run = csprun.solve("series/pinned.xml.gz", "ct", encoding="hidden", count=True, nodes=100, counters=False)
same((run.status, run.solutions, run.encoding, run.node_limit, run.counting), ("SAT", 2, "hidden", 100, False))

# A benchmark on an instance and a folder, with a user's search and a sweep of a user's encoding
options = {"search": PLUGINS, "encoding": f"fix={PLUGINS}:value=0/2", "timeout": "1m", "memory": "1G", "nodes": 100}
options |= {"counters": False, "repeat": 1, "jobs": None, "scheduler": None, "solver": None, "again": False}
runs = csprun.bench([triangle, "series"], "ct", out="out", verbose=False, time="search", baseline=None, **options)
rows = {(row["series"], row["instance"], row["encoding.value"]): row for row in map(csprun.Record.to_row, runs)}
same(sorted(rows), [("python", "k3", 0), ("python", "k3", 2), ("series", "pinned", 0), ("series", "pinned", 2)])
same({row["alg"] for row in rows.values()}, {"ct+fix:value=0", "ct+fix:value=2"})
same({(row["status"], row["failures"]) for row in rows.values()}, {("SAT", 0)})
solutions = {(run.instance, run.alg[-1]): list(run.solution.values()) for run in runs}
same((solutions["k3", "0"], solutions["k3", "2"]), ([1, 2, 0], [0, 1, 2]))
same(csprun.bench([triangle, "series"], ["ct"], out="out", **options), runs)
same(len(csprun.load_results("out")), 4)

# A comparison on an instance
result = csprun.compare(
    triangle, "old=ct,new=str2", budget=0.05, walk="start", repeat=1, time="total", fail_slower=None
)
[row] = result["instances"]
assert set(row) >= COMPARISON_KEYS, row
same((result["time"], row["instance"], row["walk"], row["baseline_nodes"]), ("total", "k3", "whole", row["nodes"]))
same(result["overall"][0]["partial"], 0)
print("kept")
