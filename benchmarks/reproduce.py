"""Compare the paper's two pairs of algorithms on its series, and draw Tables 1 to 3. The same command resumes.

It fetches the published series and generates the others. docs/reproduction.md has the results.
"""

import argparse
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from csprun.generate.series import SERIES
from csprun.records.catalogue import PAIRS
from csprun.xcsp.names import instance_name


class Series(NamedTuple):
    budgets: tuple[float, float]
    """For the MDD pair and the STR pair. Most give a sample just enough draws, and the largest may not."""
    seeds: tuple[int, ...] = (0, 1, 2, 3, 4)
    """If it is generated."""


# The paper seems to have kept only solved instances. Ours are the first five seeds whose search ends within a million
# nodes. In three series few do, so only promising seeds were tried. For rand-3-24 and rand-3-24-fcd, those were the
# seeds whose exhaustive tree a small sample put at two million nodes or fewer. For half-7-25, they were the seeds that
# have a solution in which the three variables of highest degree, which the search tries first, are all 0.
PLAN = {
    "cw-lex": Series((2, 1)),
    "cw-words": Series((2, 1)),
    "renault-mod": Series((1, 1)),
    "tsp": Series((1, 1)),
    "bdd-18": Series((1, 10)),
    "half-7-25": Series((1, 3), (55, 77, 80, 95, 117)),
    "MDD0.7": Series((1, 3), (1, 2, 3, 4, 6)),
    "MDD0.9": Series((1, 5)),
    "rand-3-20": Series((1, 1)),
    "rand-3-20-fcd": Series((1, 1)),
    "rand-3-24": Series((1, 1), (12, 14, 29, 35, 42)),
    "rand-3-24-fcd": Series((1, 1), (4, 22, 33, 44, 50)),
    "rand-5-12": Series((3, 5)),
    "rand-5-2X": Series((5, 10)),
    "rand-5-4X": Series((5, 20)),
    "rand-5-8X": Series((5, 20)),
    "rand-8-20": Series((1, 3)),
    "rand-10-20": Series((1, 1)),
    "rand-10-60": Series((20, 5)),
    "rand-15-23": Series((1, 3)),
    "tsp-20": Series((1, 1)),
    "tsp-25": Series((1, 1)),
}
LARGER_BUDGETS = (3, 5, 10, 20, 50)
SCOUT_SECONDS = 200
"""About ten times what the longest search takes."""
LAST_MINUTE = 57
"""Whatever is unfinished then is stopped, so that the report is drawn within the hour."""


class Reproduction:
    def __init__(self, options: argparse.Namespace) -> None:
        self._options, self._began = options, time.monotonic()
        self.rows: dict[tuple[int, Path], dict] = {}
        """What `compare --json` last said of each pair on each file."""
        self.exit_code = 0

    def _csprun(self, *arguments: object, until: float = LAST_MINUTE) -> str:
        left = max(self._began + 60 * until - time.monotonic(), 0)
        command = [sys.executable, "-m", "csprun", *map(str, arguments)]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=left)
        if done.returncode not in (0, 1) or (done.returncode and not done.stdout):
            sys.exit(done.returncode)
        self.exit_code |= done.returncode
        return done.stdout

    def files_of(self, name: str) -> list[Path]:
        folder = self._options.instances / name
        if name not in SERIES:
            self._csprun("fetch", name, "--out", folder.parent)
            return sorted(folder.glob("*.xml*"))[: self._options.count]
        files = {seed: folder / f"{name}-{seed}.xml.lzma" for seed in PLAN[name].seeds[: self._options.count]}
        for seed in (seed for seed in files if not files[seed].exists()):
            self._csprun("generate", name, "--seed", seed, "--out", folder)
        return list(files.values())

    def compare(self, pair: int, files: list[Path], budget: float, until: float = LAST_MINUTE) -> None:
        if not files:
            return
        options = ["--alg", ",".join(PAIRS[pair]), "--budget", budget, "--scout", SCOUT_SECONDS]
        options += ["--jobs", self._options.jobs, "--out", self._options.out, "--json"]
        found = json.loads(self._csprun("compare", *files, *options, until=until))
        rows = {row["instance"]: row | {"budget": budget} for row in found["instances"]}
        self.rows |= {(pair, file): rows[instance_name(file)] for file in files}

    def first_round(self) -> None:
        """The smaller budgets go first. The larger then have the scout's nodes, and waste no time on a whole walk."""
        names = self._options.series or list(PLAN)
        with ThreadPoolExecutor(self._options.jobs) as pool:
            files = dict(zip(names, pool.map(self.files_of, names), strict=True))
        for budget, pair in sorted({(PLAN[name].budgets[pair], pair) for name in names for pair in (0, 1)}):
            self.compare(pair, [f for name in names if PLAN[name].budgets[pair] == budget for f in files[name]], budget)

    def second_round(self) -> None:
        """Samples with too few draws are made again, the cheapest first, while there is time."""
        for budget in LARGER_BUDGETS:
            for pair in (0, 1):
                few = {file: row for (own, file), row in self.rows.items() if own == pair and row["budget_to_try"]}
                due = [file for file, row in few.items() if 2 * row["budget"] <= budget]
                self.compare(pair, due, budget, until=min(self._options.minutes, LAST_MINUTE))

    def report(self) -> None:
        out = self._options.out
        command = [sys.executable, "-m", "csprun", "report", str(out)]
        for options in (["--output", str(out / "report.md"), "--plots", str(out / "plots")], ["--table", "1"]):
            self.exit_code |= bool(subprocess.run([*command, *options]).returncode)
        if unscouted := sorted({row["instance"] for row in self.rows.values() if row["answer"] is None}):
            print(f"The scout did not finish {', '.join(unscouted)}.", file=sys.stderr)
            self.exit_code = 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--series", action="append", choices=PLAN, metavar="NAME", help="only this; may be repeated")
    parser.add_argument("--count", type=int, metavar="N", help="only the first N instances of each series")
    parser.add_argument("--minutes", type=float, default=27, help="until when small samples are made again")
    parser.add_argument("--jobs", type=int, default=2, help="comparisons at a time")
    parser.add_argument("--instances", type=Path, default=Path("build/reproduce"), help="where they are kept")
    parser.add_argument("--out", type=Path, default=Path("results/reproduce"), help="the results folder")
    options = parser.parse_args()
    reproduction = Reproduction(options)
    try:
        reproduction.first_round()
    except subprocess.TimeoutExpired:
        print(f"Stopped after {LAST_MINUTE} minutes. The same command resumes.", file=sys.stderr)
        reproduction.exit_code = 1
    else:
        with suppress(subprocess.TimeoutExpired):
            reproduction.second_round()
    reproduction.report()
    return reproduction.exit_code


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
