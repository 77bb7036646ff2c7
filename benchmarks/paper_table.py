"""Print the tables of docs/reproduction.md, in Markdown, from the records of `reproduce.py --quick`."""

import argparse
import math
from pathlib import Path
from statistics import correlation, fmean

from tabulate import tabulate

from csprun.records.folder import read_results
from csprun.records.evidence import Evidence
from csprun.report.turns.instance import BASELINE, COLUMN, SAMPLE, WHOLE, InstanceRatio
from csprun.report.turns.paired import MeanRatio, PairedComparison, paired_comparisons
from csprun.report.turns.verdicts import in_words


def seconds(ratio: InstanceRatio, side: int) -> float:
    estimate = ratio.estimated_seconds(side)
    return estimate.value if estimate else fmean(repeat[side].search_seconds or 0 for repeat in ratio.used)


def mean_seconds(mean: MeanRatio, side: int, unsatisfiable: set[str]) -> str:
    """An arithmetic mean, as in the paper. It is given only if every instance has a figure."""
    if not all(ratio.walk == WHOLE or ratio.is_counted for ratio in mean.ratios):
        return "?"
    sampled = [ratio for ratio in mean.ratios if ratio.walk == SAMPLE]
    value = fmean(seconds(ratio, side) for ratio in mean.ratios)
    if not sampled:
        return f"{value:.3f}"
    mark = "~" if all(ratio.row.name in unsatisfiable for ratio in sampled) else "≤ ~"
    return f"{mark}{float(f'{value:.2g}'):,g}"


def speedup(mean: MeanRatio) -> str:
    estimate = mean.estimate
    return f"{estimate.value:.2f} ({estimate.low:.2f} to {estimate.high:.2f})" if estimate else "none"


def proportion(mean: MeanRatio) -> float:
    return fmean(ratio.used[0][COLUMN].proportion or 0 for ratio in mean.counted or mean.ratios if ratio.used)


def summary(pair: PairedComparison) -> str:
    means = [mean for mean in pair.series.values() if mean.estimate]
    found = correlation(list(map(proportion, means)), [math.log(mean.estimate.value) for mean in means])
    low, high = (math.tanh(math.atanh(found) + sign * 1.96 / math.sqrt(len(means) - 3)) for sign in (-1, 1))
    return f"{in_words(pair)}\nProportion and log speed-up correlate at {found:.2f} ({low:.2f} to {high:.2f}).\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    results = read_results(parser.parse_args().folder)
    pairs = paired_comparisons([results], Evidence([results]), (), None)
    unsatisfiable = {run.instance for run in results.records if run.status == "UNSAT"}
    times, speedups = [], []
    for series in pairs[0].series:
        means = [pair.series[series] for pair in pairs]
        cells = [mean_seconds(mean, side, unsatisfiable) for mean in means for side in (BASELINE, COLUMN)]
        times.append([series, len(means[0].ratios), *cells])
        cells = [cell for mean in means for cell in (len(mean.counted), f"{proportion(mean):.1f}", speedup(mean))]
        speedups.append([series, *cells])
    names = [name for pair in pairs for name in (pair.baseline, pair.alg)]
    print(tabulate(times, ["series", "#", *names], "pipe", disable_numparse=True), end="\n\n")
    headers = [header for pair in pairs for header in ("#", "Proportion", pair.alg)]
    print(tabulate(speedups, ["series", *headers], "pipe", disable_numparse=True), end="\n\n")
    print("\n".join(map(summary, pairs)))


if __name__ == "__main__":
    main()
