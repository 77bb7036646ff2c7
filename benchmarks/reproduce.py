"""Generate the paper's families, run them, and draw the report. The same command resumes.

By default this is the paper's own experiment, with `csprun bench`. With --quick, each pair takes turns instead.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from csprun.generate.crossword import words_in
from csprun.generate.series import SERIES
from csprun.records.catalogue import PAIRS

INSTANCES = Path("build/reproduce")
ALGORITHMS = "mddc,adaptive-mddc,str3,adaptive-str,str2,ct,adaptive-ct"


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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="further series to run, such as published ones")
    parser.add_argument("--quick", action="store_true", help="compare the pairs, and do not bench them")
    parser.add_argument("--budget", default=6, help="for --quick (default: %(default)s)")
    parser.add_argument("--count", type=int, help="instances a series (default: the paper's, or 5 with --quick)")
    parser.add_argument("--words", type=Path, action="append", default=[], help="a word list to make crosswords of")
    parser.add_argument("--timeout", default=900)
    parser.add_argument("--jobs", default=1)
    parser.add_argument("--out", type=Path, help="default: results/reproduce, or results/reproduce-quick")
    options = parser.parse_args()
    files = [*options.paths, *(file for words in options.words for file in crosswords(words))]
    # Seed by seed, so that a campaign cut short still covers every series.
    for seed in range(options.count or (5 if options.quick else max(series.count for series in SERIES.values()))):
        for name in (name for name, series in SERIES.items() if seed < series.count):
            files.append(generated(INSTANCES / name / f"{name}-{seed}.xml.lzma", name, "--seed", seed))
    out, code = options.out or Path("results/reproduce" + "-quick" * options.quick), 0
    turns = [["compare", "--alg", ",".join(pair), "--budget", options.budget] for pair in PAIRS]
    for command in turns if options.quick else [["bench", "--alg", ALGORITHMS]]:
        code = max(code, csprun(*command, *files, "--timeout", options.timeout, "--jobs", options.jobs, "--out", out))
        if code > 1:
            return code
    csprun("report", out, "--output", out / "report.html", "--plots", out / "plots")
    csprun("report", out, "--output", out / "report.md")
    return code


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
