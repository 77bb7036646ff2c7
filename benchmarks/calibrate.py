"""Test `csprun compare` against a truth that is known, or that is measured in another way.

samples  samples at an eighth of a tree's time, against the whole walk of that tree
long     the same on a tree of over ten minutes, with samples at a sixtieth of its time
repeats  pairs of different algorithms, many times, beside a process that loads the memory and then rests
itself   ct against ct, many times, while another process loads the memory in bursts
heavier  str2 against a copy that does about 3% more work
whole    speed-ups on whole trees, against the mean of many runs of `csprun bench`
"""

import argparse
import math
import multiprocessing
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, geometric_mean, median, stdev, variance
from typing import Any

import numpy as np
from tabulate import tabulate

import csprun
from csprun.algorithms import str2
from csprun.generate.random_tables import RandomTables
from csprun.generate.series import SERIES, Family, write_instance

Row = dict[str, Any]

BUILD = Path(__file__).resolve().parents[1] / "build" / "calibrate"
# Some of these trees end within the budget and some do not, and the tables are from 30 kB to 60 MB.
MIXED: dict[str, tuple[Family, int]] = {
    name: (SERIES[name].family, 0) for name in ("bdd-18", "rand-3-20", "rand-5-12", "rand-8-20", "rand-10-60", "tsp-25")
}
# The slowest algorithm walks each of these in a few seconds at most.
SMALL: dict[str, tuple[Family, int]] = {
    "bdd-14": (RandomTables(14, 19, 2, 100, 4600, shared=True), 0),
    "binary-17": (RandomTables(2, 35, 17, 260, 200), 0),
    "rand-3-20-fcd": (SERIES["rand-3-20-fcd"].family, 1),
    "rand-7-15": (RandomTables(7, 15, 5, 16, 9_000), 0),
    "rand-10-20": (SERIES["rand-10-20"].family, 0),
    "tsp-25": (SERIES["tsp-25"].family, 0),
}
# Unsatisfiable, so that the whole walk is the exhaustive tree. The slower algorithm takes 5 to 100 s on each.
TREES = (
    ("bdd-18", 1, "str3,adaptive-str"),
    ("MDD0.9", 0, "str3,adaptive-str"),
    ("MDD0.7", 1, "ct,adaptive-ct"),
    ("rand-15-23", 0, "mddc,adaptive-mddc"),
    ("rand-15-23", 1, "mddc,str2"),
    ("rand-10-60", 1, "str3,adaptive-str"),
    ("rand-3-20", 4, "ct,adaptive-ct"),
    ("rand-3-20", 3, "mddc,adaptive-mddc"),
)
REPEATED = (
    ("mddc,adaptive-mddc", "rand-3-20-fcd", 1, "start"),
    ("str3,adaptive-str", "rand-10-20", 0, "start"),
    ("str2,ct", "MDD0.9", 0, "start"),
    ("mddc,adaptive-mddc", "rand-3-20", 1, "sample"),
    ("str3,adaptive-str", "rand-3-20", 1, "sample"),
    ("str2,ct", "rand-3-20", 1, "sample"),
)
REPEATED_BUDGETS = {"start": 20, "sample": 1}
"""The first is enough for the whole of those trees, unless the neighbour slows them too much."""
LONG_TREE = ("MDD0.7", 2, "str3,ct")
PAIRS = (("mddc", "adaptive-mddc"), ("str3", "adaptive-str"), ("str3", "adaptive-ct"))
HEAVIER = """

class Heavier(Str2ByColumns):
    def scan(self, changed: int, needy: int, has_stars: bool) -> int:
        if self.scratch.call % {period} == 0:  # tests validity twice, and collects supports once
            self.plain_scan(changed, 0, has_stars)
        return self.plain_scan(changed, needy, has_stars)

    plain_scan = Str2ByColumns.scan
"""


def generated(families: dict[str, tuple[Family, int]]) -> list[Path]:
    paths = {name: BUILD / name / f"{name}-{seed}.xml.lzma" for name, (_, seed) in families.items()}
    for name, path in paths.items():
        if not path.exists():
            write_instance(*families[name], path, "For calibration")
    return list(paths.values())


def burst_for_ever(longest_spell: float) -> None:
    block, draw = np.ones(400 << 20, np.uint8), random.Random(0)
    while True:
        end = time.monotonic() + draw.uniform(0.05, longest_spell)
        while time.monotonic() < end:
            block += 1
        time.sleep(draw.uniform(0.05, longest_spell))


@contextmanager
def loaded_memory(longest_spell: float = 1) -> Iterator[None]:
    load = multiprocessing.Process(target=burst_for_ever, args=[longest_spell], daemon=True)
    load.start()
    try:
        yield
    finally:
        load.kill()


def itself(options: argparse.Namespace) -> None:
    files, repeat = options.files, options.repeat
    with loaded_memory():
        results = [csprun.compare(files or generated(MIXED), "a=ct,b=ct", budget=2) for _ in range(repeat)]
    rows = [row for result in results for row in result["instances"]]
    overall = [result["overall"][0] for result in results]
    widths = [row["high"] - row["low"] for row in rows]
    print(f"{len(rows)} speed-ups, spread {math.sqrt(fmean(math.log(row['speedup']) ** 2 for row in rows)):.2%}")
    print(f"within 2.5% of 1: {fmean(abs(row['speedup'] - 1) <= 0.025 for row in rows):.1%}")
    print(f"intervals that hold 1: {fmean(row['low'] <= 1 <= row['high'] for row in rows):.1%}")
    print(f"their width: median {median(widths):.1%}, greatest {max(widths):.1%}")
    errors = [abs(each["speedup"] - 1) for each in overall]
    print(f"overall within 1%: {sum(error <= 0.01 for error in errors)} of {repeat}, at worst {max(errors):.2%}")
    print(f"verdicts: {dict(Counter(each['verdict'] for each in overall))}")


def holds(row: Row, truth: float, prefix: str = "") -> bool:
    return bool(row[f"{prefix}low"] <= truth <= row[f"{prefix}high"])


def error(estimate: float, truth: float) -> float:
    return abs(estimate / truth - 1)


def sampled_tree(series: str, seed: int, pair: str, share: float, repeat: int, keep: Path) -> Row:
    """The whole walk of one tree, and its samples at that share of the slower algorithm's time."""
    [file], folder = generated({series: (SERIES[series].family, seed)}), keep / f"{series}-{seed}-{pair}"
    options: dict[str, Any] = {"timeout": 8000, "out": folder / "whole", "walk": "start", "budget": 4000}
    [whole] = csprun.compare(file, pair, **options)["instances"]
    runs = csprun.load_results(folder / "whole")
    if not all(run.status == "UNSAT" for run in runs):
        sys.exit(f"{file.name} is not unsatisfiable, so its whole walk is not the exhaustive tree")
    seconds = {run.alg: run.search_seconds for run in runs}
    options |= {"walk": "sample", "budget": round(share * max(seconds.values()), 2)}
    rows = [csprun.compare(file, pair, **options | {"out": folder / str(k)})["instances"][0] for k in range(repeat)]
    printed = [row for row in rows if row["low"] is not None]
    return {
        "tree": f"{series}-{seed}",
        "pair": pair,
        "seconds": max(seconds.values()),
        "nodes": whole["nodes"],
        "whole": whole["speedup"],
        "draws": median(row["draws"] for row in rows),
        "held": [holds(row, whole["speedup"]) for row in printed],
        "nodes held": [holds(row, whole["nodes"], "estimated_nodes_") for row in printed],
        "seconds held": [holds(row, seconds[row["alg"]], "estimated_seconds_") for row in printed],
        "speed-up error": [error(row["speedup"], whole["speedup"]) for row in printed],
        "nodes error": [error(row["estimated_nodes"], whole["nodes"]) for row in printed],
        "seconds error": [error(row["estimated_seconds"], seconds[row["alg"]]) for row in printed],
        "width": [row["high"] / row["low"] - 1 for row in printed],
    }


def print_samples(trees: list[Row]) -> None:
    """A line for each tree and one for all. Errors and widths are medians, over the samples that got an interval."""
    shares = ["speed-up error", "nodes error", "seconds error", "width"]
    counts = ["held", "nodes held", "seconds held"]
    pooled = {key: [each for tree in trees for each in tree[key]] for key in [*counts, *shares]}
    lines = []
    for tree in [*trees, {"tree": "all"} | pooled]:
        medians = {key: f"{median(tree[key]):.1%}" if tree[key] else "" for key in shares}
        lines.append(tree | medians | {key: f"{sum(tree[key])} of {len(tree[key])}" for key in counts})
    print(tabulate(lines, "keys", floatfmt=".3f"))


def samples(options: argparse.Namespace) -> None:
    print_samples([sampled_tree(*tree, 1 / 8, options.repeat, options.keep) for tree in TREES])


def long(options: argparse.Namespace) -> None:
    print_samples([sampled_tree(*LONG_TREE, 1 / 60, options.repeat, options.keep)])


def repeats(options: argparse.Namespace) -> None:
    """Each round goes through all the cases, so that the repeats of one case are minutes apart."""
    found: dict[tuple[str, str, str], list[Row]] = {}
    with loaded_memory(longest_spell=8):
        for k in range(options.repeat):
            for pair, series, seed, walk in REPEATED:
                [file] = generated({series: (SERIES[series].family, seed)})
                out = options.keep / f"repeats-{pair}-{walk}" / str(k)
                [row] = csprun.compare(file, pair, walk=walk, budget=REPEATED_BUDGETS[walk], out=out)["instances"]
                found.setdefault((pair, row["instance"], row["walk"]), []).append(row)
    lines = []
    for case, rows in found.items():
        mean, printed = geometric_mean(row["speedup"] for row in rows), [row for row in rows if row["low"] is not None]
        spread = stdev(math.log(row["speedup"]) for row in rows)
        width = f"{median(row['high'] / row['low'] - 1 for row in printed):.1%}" if printed else ""
        lines.append([*case, mean, f"{spread:.1%}", f"{sum(holds(r, mean) for r in printed)} of {len(printed)}", width])
    print(tabulate(lines, ["pair", "tree", "walk", "mean", "spread", "held", "median width"], floatfmt=".3f"))


def heavier_copy(period: int) -> Path:
    path = BUILD / f"heavier_{period}.py"
    path.write_text(Path(str2.__file__).read_text() + HEAVIER.format(period=period))
    return path


def slowdown(file: Path, copy: Path) -> float:
    """By plain solves, so that the truth does not come from `compare` itself."""
    pairs = [[csprun.solve(file, alg=alg).search_seconds for alg in ("str2", copy)] for _ in range(5)]
    return median(heavy / plain for plain, heavy in pairs)


def heavier(options: argparse.Namespace) -> None:
    # What the extra work costs depends on the processor. Done at every call, it is large enough to time plainly.
    files, always = options.files or generated(SMALL), heavier_copy(1)
    cost = fmean(slowdown(file, always) for file in files) - 1
    period = max(1, round(cost / 0.03))
    print(f"extra work at every call costs {cost:.0%}; at one in {period}, expect {1 / (1 + cost / period):.3f}")
    copy = heavier_copy(period)
    for _ in range(options.repeat):
        began = time.monotonic()
        [found] = csprun.compare(files, ["str2", copy])["overall"]
        figures = f"{found['speedup']:.3f} ({found['low']:.3f} to {found['high']:.3f})"
        print(f"{found['verdict']}: {figures}, in {time.monotonic() - began:.0f} s", flush=True)


def whole(options: argparse.Namespace) -> None:
    files, repeat = options.files or generated(SMALL), options.repeat
    names = ",".join(dict.fromkeys(name for pair in PAIRS for name in pair))
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "csprun", "bench", *files, "--alg", names, "--repeat", str(repeat)]
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
        runs = csprun.load_results(folder)
    rows = []
    for pair in PAIRS:
        quotients = []
        for found in csprun.compare(files, pair, budget=5)["instances"]:
            own = [run for run in runs if run.instance == found["instance"]]
            times = [[run.search_seconds for run in own if run.alg == name] for name in pair]
            slow, fast = map(fmean, times)
            noise = math.sqrt(sum(variance(each) / fmean(each) ** 2 / repeat for each in times))
            quotients.append(found["speedup"] * fast / slow)
            figures = [slow / fast, noise, found["speedup"], quotients[-1]]
            rows.append([" / ".join(pair), found["instance"], found["complete"], *figures])
        rows.append([" / ".join(pair), "geometric mean", None, None, None, None, geometric_mean(quotients)])
    header = ["pair", "instance", "whole", "bench", "its relative error", "compare", "compare / bench"]
    print(tabulate(rows, header, floatfmt=".3f"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    repeats_of = {samples: 5, long: 5, repeats: 10, itself: 20, heavier: 3, whole: 10}
    tests = {test.__name__: test for test in repeats_of}
    parser.add_argument("test", choices=tests)
    parser.add_argument("files", nargs="*", type=Path, help="for the last three tests, in place of generated ones")
    parser.add_argument("--repeat", type=int, help=f"default: {', '.join(map(str, repeats_of.values()))}")
    parser.add_argument(
        "--keep", type=Path, help="for the first three tests, a folder in which runs are kept and resumed"
    )
    options = parser.parse_args()
    BUILD.mkdir(parents=True, exist_ok=True)
    options.repeat = options.repeat or repeats_of[tests[options.test]]
    with tempfile.TemporaryDirectory() as scratch:
        options.keep = options.keep or Path(scratch)
        tests[options.test](options)


if __name__ == "__main__":
    main()
