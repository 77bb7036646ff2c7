"""Test `csprun compare` against a truth that is known, or that is measured in another way.

intervals  whole walks against runs of `csprun bench`, and samples against whole walks
scout      samples of the real search, at an eighth of its time, against runs of `csprun bench`
seeds      a randomised search against itself, under another parameter `seed`
itself     ct against ct
"""

import argparse
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any

import numpy as np
from tabulate import tabulate

import csprun

Row = dict[str, Any]
Truths = dict[tuple[str, str], float]
"""The speed-up of each instance and column."""

# A series is named by its arity, variables, values, constraints and tightness. The trees from seed 200 on were not
# used to choose a constant. Most baselines meet one algorithm that is like them, and one that is not.
WALKED = {
    "2-28-14-180-0.35": "str3,adaptive-str,ct",
    "4-14-8-35-0.61": "ct,adaptive-ct,str2",
    "6-15-5-24-0.68": "mddc,adaptive-mddc,ct",
    "12-24-2-50-0.4": "str2,adaptive-ct",
}
SAMPLED = {
    "3-25-10-83-0.52": "str2,ct,adaptive-ct",
    "4-18-9-45-0.62": "mddc,adaptive-mddc,ct",
    "5-17-6-30-0.67": "str3,adaptive-str,ct",
    "8-18-4-15-0.85": "str3,adaptive-str,adaptive-ct",
}
MDD, STR = "mddc,adaptive-mddc", "str3,adaptive-str"
SCOUTED = {
    ("rand-3-24-fcd", 22): MDD,
    ("rand-10-60", 2): STR,
    ("MDD0.7", 4): MDD,
    ("rand-15-23", 0): MDD,
    ("rand-8-20", 3): MDD,
    ("MDD0.7", 1): MDD,
    ("tsp-25", 2): STR,
    ("rand-3-20-fcd", 4): STR,
    ("half-7-25", 95): MDD,
    ("bdd-18", 3): MDD,
}
"""By series and seed, the longest first. Five are satisfiable, and none was used to choose a method or a constant."""
SEEDED = "3-24-10-80-0.47"
"""Satisfiable, so that luck matters much."""
BUDGETS = (0.3, 2)
RANDOMISED = """
from csprun.searches.dom_wdeg import DomWdeg


class RandomValue(DomWdeg):
    def value(self, x: int) -> int:
        domain = self.domains[x]
        value = self.random(domain.capacity)
        while not domain.contains(value):
            value = self.random(domain.capacity)
        return value


SEARCH = RandomValue
"""


@dataclass(frozen=True)
class Trial:
    """A figure that `compare` gave, for an instance or a series."""

    row: Row
    truth: float

    @property
    def holds(self) -> bool:
        return bool(self.row["low"] <= self.truth <= self.row["high"])


def generated(series: str, count: int, keep: Path) -> list[Path]:
    folder = keep / "instances" / series
    if not folder.exists():
        command = [sys.executable, "-m", "csprun", "generate", "random", f"--out={folder}", f"--count={count}"]
        names = ("arity", "variables", "values", "constraints", "tightness")
        command += [f"--{name}={value}" for name, value in zip(names, series.split("-"), strict=True)]
        subprocess.run([*command, "--seed=200"], check=True, capture_output=True)
    return sorted(folder.iterdir())


def by_bench(files: list[Path], columns: str, out: Path) -> Truths:
    """The runs of one repeat follow each other, so their ratio is steadier than the times are."""
    times: dict[tuple[str, str], list[float]] = {}
    for run in csprun.bench(files, columns, repeat=11, jobs=1, out=out):
        times.setdefault((run.instance, run.alg), []).append(run.search_seconds or 0)
    baseline = columns.split(",")[0]
    return {(name, alg): median(np.divide(times[name, baseline], own)) for (name, alg), own in times.items()}


def by_whole_walks(files: list[Path], columns: str, out: Path) -> Truths:
    """Only if an instance is unsatisfiable is its whole walk the tree that a sample estimates."""
    rows = csprun.compare(files, columns, walk="start", budget=30, jobs=1, out=out)["instances"]
    refuted = {run.instance for run in csprun.load_results(out) if run.status == "UNSAT"}
    return {(row["instance"], row["alg"]): row["speedup"] for row in rows if row["instance"] in refuted}


def trials_of(found: Row, truths: Truths) -> tuple[list[Trial], list[Trial]]:
    """Of the instances and of the series. A start estimates nothing, and is no trial."""
    rows = [row for row in found["instances"] if row["walk"] != "start"]
    instances = [Trial(row, truths[row["instance"], row["alg"]]) for row in rows]
    counted = [each for each in instances if each.row["low"] is not None and "too short" not in each.row["remarks"]]
    means = []
    for row in found["series"]:
        if own := [each.truth for each in counted if each.row["alg"] == row["alg"]]:
            means.append(Trial(row, geometric_mean(own)))
    return instances, means


def print_trials(groups: dict[str, list[Trial]]) -> None:
    lines = []
    for name, trials in groups.items():
        line: list[Any] = [name, len(trials)]
        if given := [each for each in trials if each.row["low"] is not None]:
            width = median(each.row["high"] / each.row["low"] - 1 for each in given)
            line += [len(given) / len(trials), fmean(each.holds for each in given), width]
        lines.append(line)
    print(tabulate(lines, ["", "figures", "with an interval", "that hold the truth", "median width"], floatfmt=".1%"))


def intervals(keep: Path) -> None:
    instances: dict[str, list[Trial]] = {}
    means: dict[str, list[Trial]] = {}
    kinds = [("whole walks", WALKED, "start", by_bench), ("samples", SAMPLED, "sample", by_whole_walks)]
    for kind, columns_of, walk, measure in kinds:
        for series, columns in columns_of.items():
            files = generated(series, 5, keep)
            truths = measure(files, columns, keep / series / "truth")
            files = [file for file in files if any(file.name.startswith(f"{name}.") for name, _ in truths)]
            for budget in BUDGETS:
                found = csprun.compare(
                    files, columns, walk=walk, budget=budget, jobs=1, out=keep / series / str(budget)
                )
                for groups, trials in zip((instances, means), trials_of(found, truths), strict=True):
                    groups.setdefault(f"{kind} at {budget} s", []).extend(trials)
    for title, groups in (("Instances", instances), ("Means of series", means)):
        print(f"\n{title}")
        print_trials(groups | {"all": [each for trials in groups.values() for each in trials]})


def scouted_trials(keep: Path, series: str, seed: int) -> list[Row]:
    """The truth is a median, since two runs of `bench` on a shared machine can differ by half."""
    columns, name = SCOUTED[series, seed], f"{series}-{seed}"
    if not (file := keep / "instances" / series / f"{name}.xml.lzma").exists():
        command = [sys.executable, "-m", "csprun", "generate", series, f"--seed={seed}", f"--out={file.parent}"]
        subprocess.run(command, check=True, capture_output=True)
    rows = []
    for repeat in range(1, 6):
        runs = csprun.bench(file, columns, repeat=repeat, jobs=1, out=keep / name / "truth")
        if repeat <= 2:
            budget = max(run.search_seconds or 0 for run in runs if run.repeat == 1) / 8
            found = csprun.compare(file, columns, budget=budget, scout=60, jobs=1, out=keep / name / str(repeat))
            rows += found["instances"]
    runs = sorted(runs, key=lambda run: run.repeat)
    old, new = ([run.search_seconds or 0 for run in runs if run.alg == alg] for alg in columns.split(","))
    speedup = median(one / other for one, other in zip(old, new, strict=True))
    truths = {"baseline_estimated_seconds": median(old), "estimated_seconds": median(new), "speedup": speedup}
    facts = {(run.status, run.nodes) for run in runs}
    return [row | {"truths": truths, "agrees": facts == {(row["answer"], row["exact_nodes"])}} for row in rows]


def take_a_core(cores: "multiprocessing.Queue[int]") -> None:
    os.sched_setaffinity(0, {cores.get()})


def scout(keep: Path) -> None:
    cores: multiprocessing.Queue[int] = multiprocessing.Queue()
    for core in (own := sorted(os.sched_getaffinity(0))[:2]):
        cores.put(core)
    with ProcessPoolExecutor(len(own), initializer=take_a_core, initargs=(cores,)) as pool:
        rows = [row for job in [pool.submit(scouted_trials, keep, *key) for key in SCOUTED] for row in job.result()]
    lines, groups = [], dict[str, list[Trial]](seconds=[], speedup=[])
    for row in rows:
        lines.append([row[key] for key in ("instance", "alg", "answer", "exact_nodes", "agrees", "draws")])
        for key, truth in row["truths"].items():
            prefix = "" if key == "speedup" else f"{key}_"
            trial = Trial({"value": row[key], "low": row[f"{prefix}low"], "high": row[f"{prefix}high"]}, truth)
            groups["speedup" if key == "speedup" else "seconds"].append(trial)
            lines[-1] += [truth, row[key]]
    headers = ["instance", "column", "answer", "nodes", "as bench", "draws", "baseline s", "estimate", "column s"]
    print(tabulate(lines, [*headers, "estimate", "speed-up", "estimate"], floatfmt=".2f"), end="\n\n")
    print_trials(groups | {"all": [*groups["seconds"], *groups["speedup"]]})
    for name, trials in groups.items():
        print(f"Median error, {name}: {median(abs((each.row['value'] or 0) / each.truth - 1) for each in trials):.1%}")


def verdicts(keep: Path, seeds: int, size: int) -> Iterator[str]:
    """The runs are made once. Each trial reports a random set of the instances, so trials share instances."""
    files, search, draw = generated(SEEDED, 30, keep), keep / "randomised.py", random.Random(0)
    search.write_text(RANDOMISED)
    options: Row = {"search": f"{search}:seed=1/2", "seeds": seeds, "budget": 0.15, "out": keep / f"seeds-{seeds}"}
    for _ in range(50):
        found = csprun.compare(draw.sample(files, size), "adaptive-ct", jobs=1, **options)
        yield found["overall"][0]["verdict"]


def seeds(keep: Path) -> None:
    lines = []
    for count, size in product((1, 4), (1, 2, 3, 10)):
        found = list(verdicts(keep, count, size))
        lines.append([count, size, len(found), fmean(verdict != "undecided" for verdict in found)])
    print(tabulate(lines, ["seeds", "instances", "trials", "with a verdict"], floatfmt=".1%"))


def itself(keep: Path) -> None:
    instances, means = [], []
    for series, repeat in product(WALKED, range(3)):
        out = keep / series / f"itself-{repeat}"
        found = csprun.compare(generated(series, 5, keep), "a=ct,b=ct", budget=0.5, jobs=1, out=out)
        instances += [Trial(row, 1) for row in found["instances"]]
        means += [Trial(row, 1) for row in found["series"]]
    print_trials({"instances": instances, "means of series": means})


def load_the_memory() -> None:
    block, draw = np.ones(400 << 20, np.uint8), random.Random(0)
    while True:
        end = time.monotonic() + draw.uniform(0.05, 1)
        while time.monotonic() < end:
            block += 1
        time.sleep(draw.uniform(0.05, 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    checks = {check.__name__: check for check in (intervals, scout, seeds, itself)}
    parser.add_argument("check", choices=checks)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="store the runs here, and resume them")
    parser.add_argument("--load", action="store_true", help="let another process load the memory in bursts")
    options = parser.parse_args()
    if options.load:
        multiprocessing.Process(target=load_the_memory, daemon=True).start()
    with tempfile.TemporaryDirectory() as scratch:
        checks[options.check](options.keep or Path(scratch))


if __name__ == "__main__":
    main()
