"""The words and signs that qualify a figure. A table explains those that its cells use."""

from csprun.report.speedups.timing import FLOOR, SHORT_SECONDS

ABOUT, AT_LEAST, AT_MOST = "≈", "≥", "≤"
NOT_RUN = "not run"
UNFINISHED = "unfinished"
TOO_SHORT = "too short"
FLOORED = "floored"
SAMPLED = "sampled"
FEW_DRAWS = "undersampled"
ONLY_START = "partial"
ONE_FINISHED, NEITHER_FINISHED = "finished by one", "finished by neither"
DIFFERENT_PROPAGATORS = "different propagators"
OTHER_CONSTRAINTS = "other constraints"
ALL_SOLUTIONS = "all solutions"
ONE_SEED = "one seed"
NODES_DIFFER = "nodes differ"
THEN_CRASHED = "then crashed"

EXPLANATIONS = {
    ABOUT: f"{ABOUT} marks an estimate from random samples.",
    AT_LEAST: f"{AT_LEAST} marks a lower bound, from runs that were stopped.",
    AT_MOST: f"{AT_MOST} marks an upper bound, from runs that were stopped.",
    "T/O": "T/O means out of time.",
    "M/O": "M/O means out of memory.",
    "UNKNOWN": "UNKNOWN means that the solver gave up.",
    UNFINISHED: "Unfinished: the budget ended first.",
    TOO_SHORT: f"Too short: both took under {SHORT_SECONDS:g} s.",
    FLOORED: f"A time under {FLOOR:g} s counts as {FLOOR:g} s in a ratio.",
    SAMPLED: "Sampled: estimated from random parts of the search tree.",
    FEW_DRAWS: "Undersampled: the sample was too small for an interval, and can be far out.",
    ONLY_START: "Partial: only the first nodes of the tree, which may not be typical.",
    DIFFERENT_PROPAGATORS: "Different propagators: the two did not run on the same tables.",
    OTHER_CONSTRAINTS: "Other constraints: the time includes constraints that are not tables.",
    ALL_SOLUTIONS: "All solutions: sampled from that search, and not from the search for one.",
    ONE_SEED: "One seed: between two searches, one run may be luck.",
    NODES_DIFFER: "Nodes differ: a run's nodes differ from the others', so it may be wrong.",
    THEN_CRASHED: "Then crashed: a run answered, and then crashed.",
}
