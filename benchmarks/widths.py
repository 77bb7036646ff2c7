"""Widen the domains of a small model of each kind of constraint, and print the CPU seconds that each takes to build.

Each width is ten times the last, so no step should cost much over ten times as much. The exit status is 1 if one does.
"""

import argparse
import gc
import math
import multiprocessing
import sys
import tempfile
from pathlib import Path

from csprun.errors import UnsupportedError
from csprun.records.catalogue import SEARCH, find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt

WIDTHS = (100, 1_000, 10_000, 100_000, 1_000_000)
STEEPEST = 20
SHORTEST = 0.02
"""A time under this many seconds is mostly noise, so a step from it is measured from this."""


def tags(kind: str, **parts: str) -> str:
    return f"<{kind}>{''.join(f'<{name}>{text}</{name}>' for name, text in parts.items())}</{kind}>"


def hybrid(tuples: str) -> str:
    return f'<extension type="hybrid-2"><list>x[0..2]</list><supports>{tuples}</supports></extension>'


MODELS = {
    "supports": tags("extension", list="x[0..2]", supports="(0,1,2)(3,*,5)(LAST,7,8)"),
    "conflicts": tags("extension", list="x[0..1]", conflicts="(0,1)(3,*)(LAST,7)"),
    "unary table": tags("extension", list="x[0]", supports="3..HALF LAST"),
    "hybrid table": hybrid("".join(f"({k},{{{k},{k + 1}}},c0+{k})" for k in range(40))),
    "hybrid ranges": hybrid("(≥HALF,≠3,*)(1..5,c0,≤c1)"),
    "regular": tags("regular", list="x[]", transitions="(a,0,a)(a,LAST,b)(b,7,b)", start="a", final="b"),
    "linear intension": "<intension>le(add(x[0],7),x[1])</intension>",
    "intension": "<intension>eq(dist(x[0],x[1]),mod(x[2],7))</intension>",
    "allDifferent": "<allDifferent>x[]</allDifferent>",
    "allDifferent with a range": tags("allDifferent", list="x[]", **{"except": "3..HALF"}),
    "allDifferent of terms": "<allDifferent>add(x[0],1) dist(x[1],x[2]) mul(x[2],x[3])</allDifferent>",
    "distinct vectors": "<allDifferent><list>x[0..1]</list><list>x[2..3]</list></allDifferent>",
    "sum": tags("sum", list="x[]", coeffs="1 2 3 4", condition="(eq,LAST)"),
    "sum of products": tags("sum", list="x[0..1]", coeffs="x[2..3]", condition="(le,LAST)"),
    "sum of tests": tags("sum", list="lt(x[0],x[1]) eq(x[1],x[2]) ge(x[3],HALF)", condition="(ge,2)"),
    "element": tags("element", list="x[0..2] 5", index="x[3]", condition="(gt,HALF)"),
    "member": tags("element", list="x[]", value="HALF"),
    "count": tags("count", list="x[]", values="3 HALF", condition="(eq,2)"),
    "count of a range": tags("count", list="x[]", values="3..HALF", condition="(eq,2)"),
    "cardinality": tags("cardinality", list="x[]", values="0 HALF LAST", occurs="1 2 1"),
    "nValues": tags("nValues", list="x[]", condition="(eq,3)"),
    "nValues with a range": tags("nValues", list="x[0..2]", **{"except": "3..HALF"}, condition="(eq,1)"),
    "allEqual": "<allEqual>x[]</allEqual>",
    "clause": "<clause>x[0] not(x[1]) x[2]</clause>",
    "ordered": tags("ordered", list="x[]", lengths="1 2 3", operator="le"),
    "lex": "<lex><list>x[0..1]</list><list>x[2..3]</list><operator>lt</operator></lex>",
    "precedence": "<precedence>x[]</precedence>",
    "maximum": tags("maximum", list="x[0..2]", condition="(eq,x[3])"),
    "minimum of terms": tags("minimum", list="add(x[0],x[1]) mul(x[1],x[2])", condition="(eq,x[3])"),
    "maximumArg": tags("maximumArg", list="x[0..2]", condition="(eq,x[3])"),
    "channel": "<channel><list>x[0..1]</list><list>x[2..3]</list></channel>",
    "channel to a value": tags("channel", list="x[0..2]", value="x[3]"),
    "circuit": "<circuit>x[]</circuit>",
    "noOverlap": tags("noOverlap", origins="x[]", lengths="3 5 7 9"),
    "cumulative": tags("cumulative", origins="x[]", lengths="3 5 7 9", heights="1 2 1 2", condition="(le,3)"),
    "binPacking": tags("binPacking", list="x[0..1]", sizes="2 3", condition="(le,4)"),
    "binPacking with limits": tags("binPacking", list="x[]", sizes="2 3 4 5", limits="5 6 7"),
    "knapsack": "<knapsack><list>x[]</list><weights>1 2 3 4</weights><condition>(le,LAST)</condition>"
    "<profits>4 3 2 1</profits><condition>(ge,HALF)</condition></knapsack>",
    "product as a cost": '<minimize type="product">x[0..1]</minimize>',
    "distances as a cost": "<minimize>add(dist(x[0],x[1]),mul(3,ne(x[2],x[3])))</minimize>",
    "maximum as a cost": '<minimize type="maximum">x[0] mul(x[1],x[2])</minimize>',
    "nValues as a cost": '<minimize type="nValues">x[]</minimize>',
}
"""Each is over four variables `x`. LAST stands for their greatest value, and HALF for half of it."""


def instance_text(model: str, width: int) -> str:
    body = model.replace("LAST", str(width - 1)).replace("HALF", str(width // 2))
    is_cost = body.startswith("<minimize")
    return (
        f'<instance format="XCSP3" type="{"COP" if is_cost else "CSP"}">'
        f'<variables><array id="x" size="[4]">0..{width - 1}</array></variables>'
        + (f"<constraints/><objectives>{body}</objectives>" if is_cost else f"<constraints>{body}</constraints>")
        + "</instance>"
    )


def build_seconds(path: str, options: Options) -> float:
    """Infinite if the file is refused."""
    gc.disable()  # as in a run
    attempt = Attempt(options, lambda _: None)
    try:
        attempt.prepare(path)
    except UnsupportedError:
        return math.inf
    return attempt.figures.build_seconds or 0.0


def measure(model: str, options: Options, path: Path) -> list[float]:
    """Each build has a process of its own, which gives its memory back."""
    times = []
    for width in WIDTHS:
        path.write_text(instance_text(model, width), encoding="utf-8")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            times.append(pool.apply(build_seconds, (str(path), options)))
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"all by default: {', '.join(MODELS)}")
    parser.add_argument("--alg", default="adaptive-ct")
    parser.add_argument("--search", default="dom-ddeg")
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(MODELS):
        parser.error(f"unknown kinds: {', '.join(sorted(unknown))}")
    options, steepest = Options(find(arguments.alg), find(arguments.search, SEARCH)), 0.0
    print(f"{'values':26}{''.join(f'{width:>11,}' for width in WIDTHS)}  steepest step")
    with tempfile.TemporaryDirectory() as folder:
        for kind in arguments.kinds or MODELS:
            times = measure(MODELS[kind], options, Path(folder) / "model.xml")
            step = max(times[k] / max(times[k - 1], SHORTEST) for k in range(1, len(times)))
            steepest = math.inf if math.inf in times else max(steepest, step)
            cells = "".join(f"{'refused' if time == math.inf else f'{time:.3f}':>11}" for time in times)
            print(f"{kind:26}{cells}{step:15.1f}", flush=True)
    return int(steepest > STEEPEST)


if __name__ == "__main__":
    sys.exit(main())
