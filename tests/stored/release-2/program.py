"""A user's program, written against release 2 (commit 6fb74ee). Never edit it. Run it in an empty folder.

It uses what release 2 added. Later releases may add keys and trailing columns, and may reword any text.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path

import csprun
import csprun.propagator

HERE = Path(__file__).resolve().parent
MINE = HERE / "propagator.py"
KEYS = """algorithm parameters counting counters flag log objective sense node_limit target compared compared_source
budget turns""".split()
NAMES = "Counter is_counting shuffles_lanes store_where_zero where_zero".split()
ALGORITHMS = "strbit ct-neg str-n compact-mdd".split()
MEAN_KEYS = {"alg", "speedup", "low", "high", "verdict", "instances"}
INSTANCE_KEYS = {"series", "instance", "alg", "nodes", "complete", "speedup", "low", "high", "status", "remarks"}
HEADERS = {
    "instances": "instance,answer,nodes,str2,mine:step=1,mine:step=1 ratio",
    "costs": "instance,goal,str2,mine:step=1,mine:step=3",
    "series": "series,column,instances,solved,PAR2,speed-up",
    "counters": "instance,column,status,nodes,avgS,avgP (%),calls",
    "speedups": "column,against,instances,speed-up,95% interval,least,greatest,faster on",
}
COMPARISON_HEADERS = {
    "turns": "column,against,series,instance,nodes,speed-up,low,high,remarks",
    "turns-series": "column,against,series,#,Proportion (%),speed-up,low,high,verdict,remarks",
    "verdict": "column,against,#,speed-up,low,high,verdict",
}
OPTIMISATION = """<instance format="XCSP3" type="COP">
<variables><array id="x" size="[4]">0..4</array></variables>
<constraints>
<extension><list>x[0] x[1]</list><conflicts>(0,0)(1,1)(2,2)(3,3)(4,4)(4,3)</conflicts></extension>
<extension><list>x[1..3]</list><supports>(0,1,2)(1,4,0)(2,2,3)(3,0,4)(4,1,1)</supports></extension>
</constraints>
<objectives><maximize type="sum"><list>x[]</list><coeffs>2 1 3 2</coeffs></maximize></objectives>
</instance>"""


def command(line, *more, code=0):
    words = [sys.executable, "-m", "csprun", *line.split(), *more]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == code, (line, done.stdout, done.stderr)
    return done.stdout


def same(found, wanted):
    assert found == wanted, (found, wanted)


def check_headers(arguments, headers):
    for table, header in headers.items():
        found = next(csv.reader(command(f"report {arguments} --format csv --table {table}").splitlines()))
        wanted = header.split(",")
        same(found[: len(wanted)], wanted)


def check_comparison(result, nodes):
    assert set(result) >= {"baseline", "instances", "series", "overall", "problems", "warnings"}, result
    same((result["baseline"], result["problems"]), ("old", []))
    [row], [series], [overall] = result["instances"], result["series"], result["overall"]
    assert set(row) >= INSTANCE_KEYS, row
    assert set(series) >= MEAN_KEYS | {"series"}, series
    assert set(overall) >= MEAN_KEYS, overall
    same([row[key] for key in ("series", "alg", "nodes", "complete", "status")], ["series", "new", nodes, True, "SAT"])
    assert overall["verdict"] in ("faster", "slower", "undecided"), overall


# Searches and the node limit
shape = "--arity 3 --variables 12 --values 6 --constraints 24 --tightness 0.55"
file = command(f"generate random --out series {shape} --forced --seed 3 --count 1").strip()
for search, nodes in {"lex": 332, "dom": 332, "dom-wdeg": 143}.items():
    run = csprun.solve(file, "ct", search=search, count=True)
    same((run.status, run.solutions, run.nodes), ("SAT", 12, nodes))
record = json.loads(command(f"solve {file} --alg ct --nodes 5 --json", code=3))
assert set(KEYS) <= set(record), record
same((record["status"], record["nodes"], record["node_limit"]), ("TIMEOUT", 5, 5))
assert set(ALGORITHMS) <= {line.split()[0] for line in command("algs").splitlines() if line.strip()}

# An objective
Path("series/best.xml").write_text(OPTIMISATION)
Path("answer").write_text(answer := command("solve series/best.xml --alg ct"))
assert {"o 22", "s OPTIMUM FOUND"} <= set(answer.splitlines()), answer
assert command("check series/best.xml answer").startswith("OK")

# A sweep over the parameters of a user's propagator, with counters
sweep = f"str2,mine={MINE}:step=1/3:uses_lanes=true"
command("bench series --counters --nodes 1000 --baseline str2 --out out --alg", sweep)
runs = csprun.load_results("out")
optima = [(run.status, run.objective, run.sense, run.nodes) for run in runs if run.instance == "best"]
same(optima, [("OPTIMUM", 22, "maximize", 7)] * 3)
same([(run.status, run.nodes, run.counting) for run in runs if run.instance != "best"], [("SAT", 22, True)] * 3)
mine = [run for run in runs if run.parameters]
same(sorted(run.parameters["step"] for run in mine), [1, 1, 3, 3])
for run in mine:
    counters = run.counters
    same(counters["steps"], run.parameters["step"] * counters["calls"])
    assert 0 < counters["live_tuples"] < counters["all_tuples"], counters
    assert counters["values"] > counters["calls"] > 0, counters
    assert {"structure_bytes", "trail_bytes"} <= set(counters), counters
check_headers("out --baseline str2", HEADERS)

# Comparisons
check_comparison(json.loads(command(f"compare {file} --alg old=ct,new=str2 --budget 5 --out turns --json")), 22)
check_headers("turns", COMPARISON_HEADERS)
stored = {(run.alg, run.algorithm, run.nodes) for run in csprun.load_results("turns")}
same(stored, {("old", "ct", 22), ("new", "str2", 22)})
options = {"search": "dom-ddeg", "timeout": 900, "memory": "4G", "jobs": None, "scheduler": None, "again": False}
check_comparison(csprun.compare([file], ["old=ct", "new=str2"], budget=5, out="turns", **options), 22)

assert all(hasattr(csprun.propagator, name) for name in NAMES)
print("kept")
