"""Race csprun's baselines against ACE's versions of the same algorithms, on the same search tree.

Needs Java and `pip install pycsp3`, which holds ACE. Each time is the least of the repeats, which are interleaved.
ACE's is the wall-clock time after it has built its solver, so its compiler and collector threads cost it nothing.
"""

import argparse
import re
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from race import made_up_crossword
from tabulate import tabulate

import csprun
from csprun.generate.draws import Draws
from csprun.generate.random_tables import RandomTables
from csprun.generate.series import SERIES, Family, write_instance
from csprun.model.instance import Instance
from csprun.run.peers.solvers import Ace

BUILD = Path(__file__).resolve().parents[1] / "build" / "ace"
# dom/ddeg, smallest value first, and no last conflict, restarts, nogoods or special handling of small tables.
OUR_SEARCH = ["-varh=DdegOnDom", "-valh=First", "-lc=0", "-r_c=2000000000", "-ng=NO", "-stext=0", "-npc=true"]


@dataclass(frozen=True)
class Forbidden:
    """The same tuples, as conflicts."""

    tables: RandomTables

    def build(self, draws: Draws, /) -> Instance:
        instance = self.tables.build(draws)
        instance.constraints = [replace(c, relation=replace(c.relation, supports=False)) for c in instance.constraints]
        return instance


SUPPORTS: dict[str, tuple[Family, int]] = {
    "crossword-5x7": (made_up_crossword(5, 7, 1200), 0),
    "rand-3-20-fcd": (SERIES["rand-3-20-fcd"].family, 0),
    "rand-8-16": (RandomTables(8, 16, 5, 15, 50_000), 0),
}
CONFLICTS: dict[str, tuple[Family, int]] = {
    "conflicts-4": (Forbidden(RandomTables(4, 17, 8, 66, 1650)), 0),
    "conflicts-5": (Forbidden(RandomTables(5, 14, 6, 36, 3900)), 0),
}
RIVALS = {
    "str2": ("-positive=STR2", SUPPORTS),
    "str3": ("-positive=STR3", SUPPORTS),
    "ct": ("-positive=CT", SUPPORTS),
    "mddc": ("-positive=CMDDO", SUPPORTS),
    "str-n": ("-negative=STR2N", CONFLICTS),
}


def run_ace(file: Path, option: str) -> tuple[int, float]:
    """Its failed decisions, and its seconds."""
    command = ["java", "-Xmx4g", "-jar", Ace("ace").jar(), file, *OUR_SEARCH, option]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    clocks = [re.search(r"wck:([0-9.]+)", text.partition(f"\n  {part}\n")[2]) for part in ("solver", "global")]
    failed = re.search(r"WRONG DECISIONS\s+([0-9,]+)", text)
    if not (failed and all(clocks)):
        sys.exit(f"ACE's output on {file} is not as expected:\n{text[-1000:]}")
    return int(failed[1].replace(",", "")), float(clocks[1][1]) - float(clocks[0][1])


def race(alg: str, name: str, repeat: int) -> tuple[int, float, float]:
    """The nodes, ACE's seconds and ours."""
    option, families = RIVALS[alg]
    if not (file := BUILD / f"{name}.xml.lzma").exists():
        write_instance(*families[name], file, "For the race with ACE")
    runs = [(csprun.solve(file, alg), *run_ace(file, option)) for _ in range(repeat)]
    ours, failed, _ = runs[0]
    # Each decision either fails or is on the solution's branch, where we count one for each variable.
    if abs(failed + len(ours.solution or ()) - ours.nodes) > 1:
        sys.exit(f"{name} with {alg}: the trees differ: {ours.nodes} nodes, and {failed} failed decisions")
    return ours.nodes, min(seconds for *_, seconds in runs), min(run.search_seconds for run, *_ in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--alg", default=",".join(RIVALS), help="comma-separated (default: %(default)s)")
    parser.add_argument("--repeat", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.alg.split(",")) - RIVALS.keys():
        parser.error(f"ACE has no {min(unknown)} to race; choose from {', '.join(RIVALS)}")
    rows = []
    for alg in options.alg.split(","):
        results = {name: race(alg, name, options.repeat) for name in RIVALS[alg][1]}
        for name, (nodes, theirs, ours) in results.items():
            rows.append([alg, name, f"{nodes:,}", f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.2f}"])
        mean = geometric_mean(theirs / ours for _, theirs, ours in results.values())
        rows.append([alg, "geometric mean", "", "", "", f"{mean:.2f}"])
    print(tabulate(rows, ["algorithm", "instance", "nodes", "ACE", "csprun", "ratio"], "pipe", disable_numparse=True))


if __name__ == "__main__":
    main()
