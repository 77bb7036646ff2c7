"""Runs a user's searches and encoding, written against release 3. Never edit it. Run it in an empty folder.

The files `my_*.py` are as `csprun new --from` wrote them in that release.
"""

from itertools import combinations
from pathlib import Path

import numpy as np

import csprun

HERE = Path(__file__).resolve().parent
# Nodes are promised only where the file itself, or a search with fixed node counts, makes every choice.
NODES = {
    "my_dom_ddeg.py": 252,
    "my_dom_wdeg.py": 309,
    "wanderer.py": 259,
    "wanderer.py:seed=5": 253,
    "own_fields.py": 283,
    "own_methods.py": 294,
}
OTHERS = ["my_auto.py", "my_ca_cd.py", "my_chs.py", "my_frba.py"]


def same(found, wanted):
    assert found == wanted, (found, wanted)


def queens(size):
    tables = []
    for i, j in combinations(range(size), 2):
        attacks = [(a, b) for a in range(size) for b in range(size) if abs(a - b) in (0, j - i)]
        tables.append(((i, j), np.array(attacks)))
    return csprun.from_arrays([size] * size, conflicts=tables)


for search in [*NODES, *OTHERS]:
    run = csprun.solve(queens(8), "ct", search=f"{HERE}/{search}", count=True)
    same((search, run.status, run.message, run.solutions), (search, "SAT", None, 92))
    if search in NODES:
        same((search, run.nodes), (search, NODES[search]))

odd = np.array([[0, 0, 1], [0, 1, 0], [1, 0, 0], [1, 1, 1]])
parity = csprun.from_arrays([2] * 4, supports=[((0, 1, 2), odd), ((0, 1, 3), odd)])
run = csprun.solve(parity, "ct", encoding=HERE / "my_factor.py", count=True)
same((run.status, run.solutions), ("SAT", 4))
print("kept")
