"""Print the tables of docs/reproduction.md, in Markdown, from the records of `reproduce.py --quick`."""

import argparse
import math
from pathlib import Path
from statistics import correlation, fmean

from tabulate import tabulate

from csprun.records.evidence import Evidence
from csprun.records.folder import read_results
from csprun.report.runs.runs import Runs
from csprun.report.runs.selection import select
from csprun.report.speedups.pairs import Pair, pairs_of_all
from csprun.report.speedups.verdict import Verdict
from csprun.report.speedups.walks import estimated_seconds
from csprun.report.speedups.wording import in_words


def seconds(runs: Runs) -> float:
    estimate = estimated_seconds(runs)
    return estimate.value if estimate else runs.seconds


def mean_seconds(mean: Verdict, side: int) -> str:
    """An arithmetic mean, as in the paper. It is given only if every instance has a figure."""
    if mean.has_unmeasured_trees:
        return "?"
    value = fmean(seconds(each.sides[side]) for each in mean.speedups)
    if not any(each.samples for each in mean.speedups):
        return f"{value:.3f}"
    return f"{'≤ ~' if mean.is_of_all_solutions else '~'}{float(f'{value:.2g}'):,g}"


def speedup(mean: Verdict) -> str:
    estimate = mean.estimate
    return f"{estimate.value:.2f} ({estimate.low:.2f} to {estimate.high:.2f})" if estimate else "none"


def proportion(mean: Verdict) -> float:
    return fmean(each.column.proportion or 0 for each in mean.counted or mean.speedups)


def summary(pair: Pair) -> str:
    means = [mean for mean in pair.series.values() if mean.estimate]
    found = correlation(list(map(proportion, means)), [math.log(mean.estimate.value) for mean in means])
    low, high = (math.tanh(math.atanh(found) + sign * 1.96 / math.sqrt(len(means) - 3)) for sign in (-1, 1))
    return f"{in_words(pair)}\nProportion and log speed-up correlate at {found:.2f} ({low:.2f} to {high:.2f}).\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    results = read_results(parser.parse_args().folder)
    pairs = pairs_of_all(select([results], Evidence([results]), "search").grids)
    times, speedups = [], []
    for series in pairs[0].series:
        means = [pair.series[series] for pair in pairs]
        cells = [mean_seconds(mean, side) for mean in means for side in (0, 1)]
        times.append([series, len(means[0].speedups), *cells])
        cells = [cell for mean in means for cell in (len(mean.counted), f"{proportion(mean):.1f}", speedup(mean))]
        speedups.append([series, *cells])
    names = [name for pair in pairs for name in (pair.baseline_label, pair.label)]
    print(tabulate(times, ["series", "#", *names], "pipe", disable_numparse=True), end="\n\n")
    headers = [header for pair in pairs for header in ("#", "Proportion", pair.label)]
    print(tabulate(speedups, ["series", *headers], "pipe", disable_numparse=True), end="\n\n")
    print("\n".join(map(summary, pairs)))


if __name__ == "__main__":
    main()
