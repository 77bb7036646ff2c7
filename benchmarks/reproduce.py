"""Generate the paper's families, run them, and draw the report. The same command resumes.

By default this is the paper's own experiment, with `csprun bench`. With --quick, each pair takes turns instead,
and a tree that is too long is sampled. benchmarks/paper_table.py then prints Table 1 from those records.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from csprun.generate.crossword import words_in
from csprun.generate.series import SERIES
from csprun.records.catalogue import PAIRS
from csprun.xcsp.names import instance_name

INSTANCES = Path("build/reproduce")
ALGORITHMS = "mddc,adaptive-mddc,str3,adaptive-str,str2,ct,adaptive-ct"
LARGER_BUDGETS = (5, 10, 20, 50)


def csprun(*arguments: object) -> int:
    return subprocess.run([sys.executable, "-m", "csprun", *map(str, arguments)]).returncode


def generated(path: Path, *arguments: object) -> Path:
    if not path.exists() and (code := csprun("generate", *arguments, "--out", path.parent)):
        sys.exit(code)
    return path


def crosswords(words: Path) -> list[Path]:
    """From 4 by 4 to 16 by 20, wherever the list has words of both lengths."""
    lengths = set(map(len, words_in(words)))
    grids = [(h, w) for h in range(4, 17) for w in range(h, h + 5) if {h, w} <= lengths]
    folder = INSTANCES / f"cw-{words.stem}"
    return [
        generated(folder / f"cw-{words.stem}-vg{h}-{w}.xml.lzma", "crossword", "--words", words, "--grid", f"{h}x{w}")
        for h, w in grids
    ]


def compare(files: list[Path], *arguments: object) -> tuple[int, dict[Path, float]]:
    """The exit code, and the budget that `compare` asks for on each file whose sample had too few draws."""
    command = [sys.executable, "-m", "csprun", "compare", *map(str, [*files, *arguments]), "--json"]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    if done.returncode > 1:
        sys.exit(done.returncode)
    asked = {row["instance"]: row["budget_to_try"] for row in json.loads(done.stdout)["instances"]}
    return done.returncode, {file: budget for file in files if (budget := asked[instance_name(file)])}


def quick(files: list[Path], budget: float, *arguments: object) -> int:
    """Most trees need only a small budget. The others are sampled again, with the budget that they ask for."""
    codes = []
    for pair in PAIRS[:2]:
        common = ["--alg", ",".join(pair), *arguments]
        code, wanted = compare(files, "--budget", budget, *common)
        codes.append(code)
        for larger in LARGER_BUDGETS:
            if due := [file for file in wanted if wanted[file] <= larger or larger == LARGER_BUDGETS[-1]]:
                code, still_wanted = compare(due, "--walk", "sample", "--budget", larger, *common)
                wanted = {file: wanted[file] for file in wanted if file not in due} | still_wanted
                codes.append(code)
    return max(codes)


def files_under(paths: list[Path]) -> list[Path]:
    return [file for path in paths for file in (sorted(path.rglob("*.xml*")) if path.is_dir() else [path])]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="further series to run, such as published ones")
    parser.add_argument("--quick", action="store_true", help="compare the pairs, and do not bench them")
    parser.add_argument("--budget", type=float, default=2, help="the first budget of --quick (default: %(default)s)")
    parser.add_argument("--count", type=int, help="instances a series (default: the paper's, or 3 with --quick)")
    parser.add_argument("--words", type=Path, action="append", default=[], help="a word list to make crosswords of")
    parser.add_argument("--timeout", default=900)
    parser.add_argument("--jobs", default=1)
    parser.add_argument("--out", type=Path, help="default: results/reproduce, or results/reproduce-quick")
    options = parser.parse_args()
    files = [*files_under(options.paths), *(file for words in options.words for file in crosswords(words))]
    # Seed by seed, so that a campaign cut short still covers every series.
    for seed in range(options.count or (3 if options.quick else max(series.count for series in SERIES.values()))):
        for name in (name for name, series in SERIES.items() if seed < series.count):
            files.append(generated(INSTANCES / name / f"{name}-{seed}.xml.lzma", name, "--seed", seed))
    out = options.out or Path("results/reproduce" + "-quick" * options.quick)
    common = ["--timeout", options.timeout, "--jobs", options.jobs, "--out", out]
    if options.quick:
        code = quick(files, options.budget, *common)
    elif (code := csprun("bench", *files, "--alg", ALGORITHMS, *common)) > 1:
        return code
    csprun("report", out, "--output", out / "report.html", "--plots", out / "plots")
    csprun("report", out, "--output", out / "report.md")
    return code


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
