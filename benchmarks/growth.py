"""Grow small models tenfold, and print the CPU seconds that each takes to read, build, search and write.

No step should cost much over ten times as much. The exit status is 1 if one does, unless docs/performance.md lists it.
"""

import argparse
import gc
import itertools
import multiprocessing
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from random import Random

import csprun
from csprun.errors import UnsupportedError
from csprun.records.catalogue import ALGORITHM, BUILT_IN_OF, ENCODING, SEARCH, find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt

PHASES = ("read", "build", "search", "write")
STEEPEST = 25
SHORTEST = 0.02
"""A time under this many seconds is mostly noise, so a step from it is measured from this."""


def tags(kind: str, **parts: str) -> str:
    return f"<{kind}>{''.join(f'<{name}>{text}</{name}>' for name, text in parts.items())}</{kind}>"


def hybrid(tuples: str) -> str:
    return f'<extension type="hybrid-2"><list>x[0..2]</list><supports>{tuples}</supports></extension>'


WIDE = {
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


def instance_text(variables: str, body: str) -> str:
    is_cost = body.startswith("<minimize")
    return (
        f'<instance format="XCSP3" type="{"COP" if is_cost else "CSP"}"><variables>{variables}</variables>'
        + (f"<constraints/><objectives>{body}</objectives>" if is_cost else f"<constraints>{body}</constraints>")
        + "</instance>"
    )


def array(size: int, last: int) -> str:
    return f'<array id="x" size="[{size}]">0..{last}</array>'


def widened(model: str, width: int) -> str:
    return instance_text(array(4, width - 1), model.replace("LAST", str(width - 1)).replace("HALF", str(width // 2)))


LONG = {
    "sum": tags("sum", list="x[]", condition="(le,LAST)"),
    "element": tags("element", list="x[]", index="i", condition="(ge,5)"),
    "member": tags("element", list="x[]", value="5"),
    "regular": tags("regular", list="x[]", transitions="(a,0,b)(a,1,a)(b,2,a)(b,3,b)", start="a", final="a b"),
    "allDifferent": tags("allDifferent", list="x[]", **{"except": "0"}),
    "distinct vectors": "<allDifferent><list>x[0..MIDDLE]</list><list>x[HALF..LAST]</list></allDifferent>",
    "count": tags("count", list="x[]", values="3 5", condition="(le,HALF)"),
    "cardinality": tags("cardinality", list="x[]", values="1 2", occurs="0..HALF 0..HALF"),
    "nValues": tags("nValues", list="x[]", condition="(le,3)"),
    "allEqual": "<allEqual>x[]</allEqual>",
    "ordered": tags("ordered", list="x[]", operator="le"),
    "lex": "<lex><list>x[0..MIDDLE]</list><list>x[HALF..LAST]</list><operator>le</operator></lex>",
    "precedence": tags("precedence", list="x[]", values="0 1 2"),
    "maximum": tags("maximum", list="x[]", condition="(le,7)"),
    "maximumArg": tags("maximumArg", list="x[]", condition="(eq,i)"),
    "channel to a value": tags("channel", list="x[]", value="i"),
    "binPacking": tags("binPacking", list="x[]", sizes="1xSIZE", condition="(le,SIZE)"),
    "cumulative": tags("cumulative", origins="x[]", lengths="1xSIZE", heights="1xSIZE", condition="(le,SIZE)"),
    "sum as a cost": '<minimize type="sum">x[]</minimize>',
}
"""Each is over SIZE variables `x` of ten values, and an index `i`."""


def lengthened(model: str, n: int) -> str:
    for word, number in {"SIZE": n, "LAST": n - 1, "HALF": n // 2, "MIDDLE": n // 2 - 1}.items():
        model = model.replace(word, str(number))
    return instance_text(array(n, 9) + f'<var id="i">0..{n - 1}</var>', model)


def tables(variables: int, scopes: list[range] | list[tuple[int, ...]], count: int, kind: str = "supports") -> str:
    """Random tables over four values. Setting every variable to 0 is a solution, so no search need go back."""
    draw, constraints = Random(0), []
    for scope in scopes:
        rows = [draw.choices("0123*" if kind == "stars" else "0123", k=len(scope)) for _ in range(count)]
        rows = [["1", *row[1:]] for row in rows] if kind == "conflicts" else [["0"] * len(scope), *rows]
        tuples = {"conflicts" if kind == "conflicts" else "supports": "".join(f"({','.join(row)})" for row in rows)}
        constraints.append(tags("extension", list=" ".join(f"x[{x}]" for x in scope), **tuples))
    return instance_text(array(variables, 3), "".join(constraints))


DIRECTIONS: dict[str, dict[str, Callable[[int], str]]] = {
    "values": {kind: partial(widened, model) for kind, model in WIDE.items()},
    "variables": {
        "in no constraint": lambda n: instance_text(array(n, 3), ""),
        "with distinct domains": lambda n: instance_text(
            "".join(f'<var id="x{k}">0 {k + 1}</var>' for k in range(n)), ""
        ),
    },
    "tables": {
        "in a chain": lambda n: tables(n + 1, [range(k, k + 2) for k in range(n)], 24),
        "in an overlapping chain": lambda n: tables(n + 2, [range(k, k + 3) for k in range(n)], 40),
        "on one variable": lambda n: tables(n + 1, [(0, k + 1) for k in range(n)], 24),
    },
    "tuples": {kind: lambda n, kind=kind: tables(12, [range(12)], 5 * n, kind) for kind in ("supports", "conflicts")},
    "arity": {
        **{kind: lambda n, kind=kind: tables(n, [range(n)], 30, kind) for kind in ("supports", "stars", "conflicts")},
        "two that overlap": lambda n: tables(n + 2, [range(n), range(2, n + 2)], 30),
    },
    "items": {kind: partial(lengthened, model) for kind, model in LONG.items()},
}


def has_quadratic_search(row: str, search: str) -> bool:
    """Whether each node looks at a whole long scope, or at every variable."""
    return (row.startswith(("arity", "items")) and row != "items: element") or search in ("activity", "impact")


def phase_seconds(path: Path, options: Options, searches: bool) -> list[float] | None:
    """None if the file is refused."""
    gc.disable()  # as in a run
    attempt = Attempt(options, lambda _: None)
    try:
        attempt.prepare(str(path))
    except UnsupportedError:
        return None
    searched = attempt.advance(options.node_limit or 0) if searches else 0.0
    instance, began = csprun.read(path), time.process_time()
    csprun.write(instance, path.with_name("written.xml"))
    return [
        attempt.figures.parse_seconds or 0,
        attempt.figures.build_seconds or 0,
        searched,
        time.process_time() - began,
    ]


def measure(text: str, options: Options, searches: bool) -> list[float] | None:
    """Each run has a process of its own, which gives its memory back."""
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("fork").Pool(1) as pool:
        (path := Path(folder) / "model.xml").write_text(text, encoding="utf-8")
        return pool.apply(phase_seconds, (path, options, searches))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help=f"part of a row's name: {', '.join(DIRECTIONS)}, sum..."
    )
    parser.add_argument("--size", type=int, default=1000, help="the smaller size; for values, a hundred times this")
    defaults = {"--alg": "adaptive-ct", "--search": "dom-ddeg", "--encoding": "none"}
    for flag, default in defaults.items():
        parser.add_argument(flag, default=default, help="names with commas between, or all")
    arguments = parser.parse_args()
    given = {ALGORITHM: arguments.alg, SEARCH: arguments.search, ENCODING: arguments.encoding}
    choices = [
        [find(name, kind) for name in (BUILT_IN_OF[kind] if names == "all" else names.split(","))]
        for kind, names in given.items()
    ]
    rows = {f"{direction}: {kind}": text for direction, kinds in DIRECTIONS.items() for kind, text in kinds.items()}
    names = [name for name in rows if any(word in name for word in arguments.words or [""])]
    if not names:
        parser.error(f"the rows are {'; '.join(rows)}")
    has_failed = False
    for algorithm, search, encoding in itertools.product(*choices):
        print(f"{f'{algorithm.name}, {search.name}, {encoding.name}':36}{''.join(f'{each:>16}' for each in PHASES)}")
        for name in names:
            is_wide = name.startswith("values")  # these models need a real search, so they are only built
            size = arguments.size * (100 if is_wide else 1)
            options = Options(algorithm, search, encoding=encoding, node_limit=30 * size)
            small, large = (measure(rows[name](n), options, not is_wide) for n in (size, 10 * size))
            if small is None or large is None:
                print(f"{name:36}{'refused':>16}", flush=True)
                continue
            steps = [after / max(before, SHORTEST) for before, after in zip(small, large, strict=True)]
            steep = [phase for phase, step in zip(PHASES, steps, strict=True) if step > STEEPEST]
            has_failed |= bool(set(steep) - {"search"} if has_quadratic_search(name, search.name) else steep)
            cells = "".join(f"{before:9.3f}{after:7.3f}" for before, after in zip(small, large, strict=True))
            print(f"{name:36}{cells}  {'steep: ' * bool(steep)}{', '.join(steep)}".rstrip(), flush=True)
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
