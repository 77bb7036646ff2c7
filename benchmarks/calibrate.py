"""Test `csprun compare` against what is known: that an algorithm is as fast as itself, and slower with more work.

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
from statistics import fmean, geometric_mean, median, variance

import numpy as np
from tabulate import tabulate

import csprun
from csprun.algorithms import str2
from csprun.generate.random_tables import RandomTables
from csprun.generate.series import SERIES, Family, write_instance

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


def burst_for_ever() -> None:
    block, draw = np.ones(400 << 20, np.uint8), random.Random(0)
    while True:
        end = time.monotonic() + draw.uniform(0.05, 1)
        while time.monotonic() < end:
            block += 1
        time.sleep(draw.uniform(0.05, 1))


@contextmanager
def loaded_memory() -> Iterator[None]:
    load = multiprocessing.Process(target=burst_for_ever, daemon=True)
    load.start()
    try:
        yield
    finally:
        load.kill()


def itself(files: list[Path], repeat: int) -> None:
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


def heavier_copy(period: int) -> Path:
    path = BUILD / f"heavier_{period}.py"
    path.write_text(Path(str2.__file__).read_text() + HEAVIER.format(period=period))
    return path


def slowdown(file: Path, copy: Path) -> float:
    """By plain solves, so that the truth does not come from `compare` itself."""
    pairs = [[csprun.solve(file, alg=alg).search_seconds for alg in ("str2", copy)] for _ in range(5)]
    return median(heavy / plain for plain, heavy in pairs)


def heavier(files: list[Path], repeat: int) -> None:
    # What the extra work costs depends on the processor. Done at every call, it is large enough to time plainly.
    files, always = files or generated(SMALL), heavier_copy(1)
    cost = fmean(slowdown(file, always) for file in files) - 1
    period = max(1, round(cost / 0.03))
    print(f"extra work at every call costs {cost:.0%}; at one in {period}, expect {1 / (1 + cost / period):.3f}")
    copy = heavier_copy(period)
    for _ in range(repeat):
        began = time.monotonic()
        [found] = csprun.compare(files, ["str2", copy])["overall"]
        figures = f"{found['speedup']:.3f} ({found['low']:.3f} to {found['high']:.3f})"
        print(f"{found['verdict']}: {figures}, in {time.monotonic() - began:.0f} s", flush=True)


def whole(files: list[Path], repeat: int) -> None:
    files, names = files or generated(SMALL), ",".join(dict.fromkeys(name for pair in PAIRS for name in pair))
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
            error = math.sqrt(sum(variance(each) / fmean(each) ** 2 / repeat for each in times))
            quotients.append(found["speedup"] * fast / slow)
            figures = [slow / fast, error, found["speedup"], quotients[-1]]
            rows.append([" / ".join(pair), found["instance"], found["complete"], *figures])
        rows.append([" / ".join(pair), "geometric mean", None, None, None, None, geometric_mean(quotients)])
    header = ["pair", "instance", "whole", "bench", "its relative error", "compare", "compare / bench"]
    print(tabulate(rows, header, floatfmt=".3f"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    tests = {"itself": (itself, 20), "heavier": (heavier, 3), "whole": (whole, 10)}
    parser.add_argument("test", choices=tests)
    parser.add_argument("files", nargs="*", type=Path, help="calibrate on these, not on generated ones")
    parser.add_argument("--repeat", type=int, help="default: 20, 3 and 10")
    options = parser.parse_args()
    BUILD.mkdir(parents=True, exist_ok=True)
    test, repeat = tests[options.test]
    test(options.files, options.repeat or repeat)


if __name__ == "__main__":
    main()
