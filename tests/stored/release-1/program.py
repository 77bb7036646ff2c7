"""A user's program, written against release 1 (commit ab701b4). Never edit it. Run it in an empty folder."""

import csv
import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import csprun
import csprun.propagator

HERE = Path(__file__).resolve().parent
KEYS = """instance series alg search status nodes solutions proportion parse_seconds build_seconds search_seconds
startup_seconds cpu_seconds wall_seconds peak_mb message constraints fallbacks path sha256 timeout memory_mb count
repeat source outside cpu worker finished solution""".split()
NAMES = """ENTAILED FALSE LANES STAR TRUE Arrangement Buckets Bytes Cells Compiled Diagram Domain DualTable IntGrid Ints
Lanes LongGrid Longs Products Propagator Reversible SparseSet Table TablePropagator Trail aligned_zeros bit bit_count
columns full_mask highest_bit kernel lane_bit_counts lane_sum lane_union load_half_lanes load_lanes lowest_bit
nonzero_bytes nonzero_lanes ones outlined pack_lanes packs_lanes_natively read_only require same_lanes shifted_left
store_lanes whole_vectors word_count""".split()
ALGORITHMS = "mddc adaptive-mddc str3 adaptive-str str2 ct adaptive-ct gac4r mdd4r str2-c str3-c".split()
HEADERS = {
    "1": "series,#,mddc,adaptive-mddc,ratio,str3,adaptive-str,ratio,ct",
    "2": "instance,nodes,Proportion (%),mddc,adaptive-mddc,ratio",
    "3": "instance,nodes,Proportion (%),str3,adaptive-str,ratio",
    "instances": "instance,answer,nodes,mddc,adaptive-mddc,str3,adaptive-str,ct",
    "pairs": "series,#,nodes,adaptive-mddc,Proportion (%),solved by both,adaptive-str,Proportion (%),solved by both",
    "summary": "column,solved,timeouts,out of memory,other,PAR2,peak memory (MB)",
    "speedups": "column,against,instances,speed-up,95% interval,least,greatest,faster on",
    "setup": "column,source,search,time limit (s),memory (MB)",
}


def command(line, code=0):
    done = subprocess.run([sys.executable, "-m", "csprun", *line.split()], capture_output=True, text=True)
    assert done.returncode == code, (line, done.stdout, done.stderr)
    return done.stdout


def starts_with(found, wanted):
    assert list(found)[: len(wanted)] == wanted, (found, wanted)


def raises(kind, action):
    try:
        action()
    except kind as error:
        return isinstance(error, csprun.CsprunError)
    return False


# The commands
shape = "--arity 3 --variables 12 --values 6 --constraints 24 --tightness 0.55"
file = command(f"generate random --out series {shape} --forced --seed 3 --count 1").strip()
record = json.loads(command(f"solve {file} --alg adaptive-str --search dom-ddeg --timeout 60 --memory 1G --json"))
starts_with(record, KEYS)
assert (record["status"], record["nodes"], record["proportion"]) == ("SAT", 22, 56.552), record
Path("answer").write_text(answer := command(f"solve {file} --count"))
assert {"s SATISFIABLE", "d NODES 101", "d FOUND SOLUTIONS 12"} <= set(answer.splitlines()), answer
assert command(f"check {file} answer").startswith("OK")
assert "24 of arity 3" in command(f"info {file}")
assert set(ALGORITHMS) <= {line.split()[0] for line in command("algs").splitlines()}
assert json.loads(command("solve absent.xml --json", 2))["status"] == "ERROR"

options = "--timeout 60 --memory 1G --jobs 1 --repeat 1 --time total --out out"
assert "Table 3." in command(f"bench series --alg mddc,adaptive-mddc,str3,adaptive-str --alg ct {options}")
for table, header in HEADERS.items():
    starts_with(next(csv.reader(command(f"report out --format csv --table {table}").splitlines())), header.split(","))
command("report out --alg ct,str3 --output runs.csv")
starts_with(next(csv.reader(Path("runs.csv").read_text().splitlines())), KEYS[:-1])
assert command("report out --against out --format csv").startswith("instance,column,old,new,ratio")

# The functions
assert [(run.nodes, run.answered) for run in csprun.load_results("out")] == [(22, True)] * 5
stored = csprun.load_results(HERE.parent / "format-1", latest=False)
assert len(stored) == 10
starts_with(dataclasses.asdict(stored[0]), KEYS)
assert json.loads(stored[0].to_json()) == stored[0].to_dict()
assert csprun.Record(instance="a", series="s", alg="ct", search=None, status="UNSAT").answered

instance = csprun.read(file)
assert (instance.names[0], instance.domains[0].tolist()) == ("x[0]", [0, 1, 2, 3, 4, 5])
for alg in (HERE / "propagator.py", HERE / "derived.py"):
    run = csprun.solve(instance, alg, search="dom-ddeg", count=True, timeout=60, memory="1G")
    assert (run.status, run.nodes, run.solutions) == ("SAT", 101, 12), run
starred = np.ma.masked_equal([[0, 9], [1, 1]], 9)
small = csprun.from_arrays({"a": 2, "b": [0, 1, 2]}, supports=[("ab", starred)], conflicts=[("ab", [[0, 0]])], name="n")
run = csprun.solve(instance=small, alg=str(HERE / "propagator.py"), count=True)
assert (run.instance, run.solutions, run.solution) == ("n", 3, {"a": 0, "b": 1})
assert raises(csprun.UsageError, lambda: csprun.solve(file, "unknown"))
assert raises(csprun.InputError, lambda: csprun.read("answer"))
assert issubclass(csprun.UnsupportedError, csprun.InputError)
assert issubclass(csprun.CompileError, csprun.CsprunError)
assert all(hasattr(csprun.propagator, name) for name in NAMES)
print("kept")
