"""Checks the runs in rerun/ against those in results/. A bundle holds this file as check.py, for rerun.sh to call."""

import json
import sys
from pathlib import Path
from typing import Any

IDENTITY = ("path", "alg", "compared", "search", "encoding", "node_limit", "counting", "seed", "repeat")


def identity(run: "dict[str, Any]") -> str:
    return repr([run.get(key) or None for key in IDENTITY])  # older results lack some keys


def main() -> int:
    if not Path("rerun/runs.jsonl").exists():
        print("FAILED. No run was made.")
        return 2
    # bundle.json has the line of each stored run that is made again, and the names that it has here.
    lines, names = Path("results/runs.jsonl").read_bytes().split(b"\n"), json.loads(Path("bundle.json").read_bytes())
    stored = [{**json.loads(lines[int(line) - 1]), **here} for line, here in names["runs"].items()]
    again = {identity(run): run for run in map(json.loads, Path("rerun/runs.jsonl").read_bytes().splitlines())}
    faults = finished = 0
    for old in stored:
        new, keys = again.get(identity(old), {"status": "missing"}), []
        if {old["status"], new["status"]} <= {"SAT", "UNSAT", "OPTIMUM"}:
            finished += 1
            keys = ["status", "objective"] if old["outside"] else ["status", "objective", "nodes"]
        elif new["status"] in ("WRONG", "CRASH", "ERROR", "UNSUPPORTED", "missing"):
            keys = ["status"]
        if changes := [f"{key} was {old.get(key)}, now {new.get(key)}" for key in keys if old.get(key) != new.get(key)]:
            faults += 1
            print(f"{old['instance']!a} with {old['alg']!a}: {'; '.join(changes)}")
    print(f"{'FAILED' if faults else 'Passed'}. Runs: {len(stored)}; finished both times: {finished}; differ: {faults}")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
