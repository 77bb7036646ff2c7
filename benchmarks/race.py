"""Race csprun against Gecode's Compact-Table on the same search tree.

Needs g++ and Gecode's headers and libraries (Debian: libgecode-dev). Each time is the least of the repeats, which
are interleaved. A ratio above 1 means that csprun is faster.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from tabulate import tabulate

from csprun.generate.crossword import Crossword
from csprun.generate.draws import Draws
from csprun.generate.random_tables import RandomTables
from csprun.generate.series import SERIES, Family, write_instance
from csprun.generate.tsp import Tsp
from csprun.model.constraints import Extension
from csprun.model.terms import variables_in
from csprun.posting.table_rule import Listing
from csprun.xcsp.reader import read

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build" / "race"


def made_up_crossword(height: int, width: int, count: int) -> Crossword:
    """Letters are drawn about as unevenly as those of a language."""
    letters = "".join(chr(ord("a") + rank) * (60 // (rank + 2)) for rank in range(26))
    draws, words = Draws("words"), set()
    for length in {height, width}:
        rows = draws.below(len(letters), count * length).reshape(count, length)
        words |= {"".join(letters[k] for k in row) for row in rows.tolist()}
    return Crossword("made-up words", frozenset(words), height, width)


# Sizes and seeds are such that Gecode takes seconds, not milliseconds or minutes.
RACE: dict[str, tuple[Family, int]] = {
    "crossword-5x7": (made_up_crossword(5, 7, 1200), 0),
    "crossword-8x8": (made_up_crossword(8, 8, 900), 0),
    "tsp-25": (Tsp(25), 2),
    "bdd-15": (RandomTables(15, 21, 2, 2713, 6881, shared=True), 0),
    "binary-17": (RandomTables(2, 40, 17, 300, 197), 0),
    "binary-180": (RandomTables(2, 40, 180, 84, 3240), 1),
    "ternary-100": (RandomTables(3, 20, 100, 20, 9000), 0),
    "rand-3-20": (RandomTables(3, 20, 20, 60, 2150), 0),
    "rand-5-12": (SERIES["rand-5-12"].family, 0),
    "rand-8-20": (SERIES["rand-8-20"].family, 1),
    "half-7-14": (RandomTables(7, 14, 5, 45, 39062), 0),
}


def flatten(source: Path, target: Path) -> None:
    """32-bit integers: the sizes, the tables, then each constraint's table and scope. A list follows its length."""
    instance, numbers = read(source), {}
    flat_tables: list[np.ndarray] = []
    constraints: list[int] = []
    for constraint in instance.constraints:
        scope = variables_in(constraint.terms)
        if not isinstance(constraint, Extension) or len(scope) != len(constraint.terms):
            sys.exit(f"{source}: only tables on distinct variables can be raced")
        domains = [instance.domains[x] for x in scope]
        key = (constraint.relation, *map(id, domains))
        if key not in numbers:
            table = Listing(constraint.relation, range(len(scope)), domains).allowed
            numbers[key] = len(numbers)
            flat_tables += [np.array([table.arity, len(table)]), table.tuples.ravel()]
        constraints += [numbers[key], *scope]
    head = [len(instance.domains), *map(len, instance.domains), len(numbers)]
    np.concatenate([head, *flat_tables, [len(instance.constraints), *constraints]], dtype=np.int32).tofile(target)


def output(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def timed(column: str, source: Path, flat: Path) -> tuple[tuple[str, int], float]:
    """The status and the nodes, and the seconds."""
    if column == "Gecode":
        status, nodes, seconds = output(BUILD / "gecode", flat).split()
        return (status, int(nodes)), float(seconds)
    record = json.loads(output(sys.executable, "-m", "csprun", "solve", source, "--alg", column, "--json"))
    return (record["status"], record["nodes"]), record["search_seconds"]


def race(sources: dict[str, Path], algs: list[str], repeat: int) -> None:
    rows, ratios = [], []
    for name, source in sources.items():
        print(f"racing on {name}", file=sys.stderr, flush=True)
        flatten(source, flat := BUILD / "instance.bin")
        runs = [(column, *timed(column, source, flat)) for _ in range(repeat) for column in ("Gecode", *algs)]
        if len(trees := {tree for _, tree, _ in runs}) > 1:
            sys.exit(f"{name}: the trees differ: {runs}")
        gecode, *ours = (min(seconds for who, _, seconds in runs if who == column) for column in ("Gecode", *algs))
        ratios.append([gecode / seconds for seconds in ours])
        cells = [f"{seconds:.3f} s ({gecode / seconds:.2f}x)" for seconds in ours]
        rows.append([name, f"{trees.pop()[1]:,}", f"{gecode:.3f} s", *cells])
    for label, summary in (("geometric mean", geometric_mean), ("worst", min)):
        rows.append([label, "", "", *(f"{summary(column):.2f}x" for column in zip(*ratios, strict=True))])
    sides = ["left"] + ["right"] * (len(algs) + 2)
    print(tabulate(rows, ["instance", "nodes", "Gecode", *algs], "pipe", colalign=sides, disable_numparse=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, help="race on these files, not on generated ones")
    parser.add_argument("--alg", default="adaptive-ct,ct", help="comma-separated (default: %(default)s)")
    parser.add_argument("--only", default="", help="comma-separated parts of instance names")
    parser.add_argument("--repeat", type=int, default=3)
    options = parser.parse_args()
    BUILD.mkdir(parents=True, exist_ok=True)
    libraries = [f"-lgecode{name}" for name in ("search", "int", "kernel", "support")]
    try:
        output("g++", "-std=c++17", "-O3", "-march=native", HERE / "gecode.cpp", "-o", BUILD / "gecode", *libraries)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("the race needs g++ and Gecode; on Debian: apt install g++ libgecode-dev")
    sources = {path.name: path for path in options.files}
    for name, (family, seed) in {} if options.files else RACE.items():
        if any(part in name for part in options.only.split(",")):
            sources[name] = BUILD / f"{name}.xml.lzma"
            write_instance(family, seed, sources[name], f"seed {seed}")
    if not sources:
        sys.exit(f"--only matches none of {', '.join(RACE)}")
    race(sources, options.alg.split(","), options.repeat)


if __name__ == "__main__":
    main()
