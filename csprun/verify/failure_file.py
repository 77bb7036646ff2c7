"""A scenario as an XCSP3 file, with its steps in a comment, and back."""

import re
from pathlib import Path
from typing import Any

from csprun.errors import UsageError
from csprun.model.constraints import Extension, Membership, is_within
from csprun.model.globals import Hybrid
from csprun.model.terms import variables_in
from csprun.posting.sets import is_of_first_kind, with_sets
from csprun.records.catalogue import ALGORITHM
from csprun.verify.scenario import Row, Scenario, Step, rows_of
from csprun.xcsp.reader import read
from csprun.xcsp.writer import xcsp3_chunks

_MARK = "Steps for csprun verify:"
_STEP = re.compile(r"(decide|restrict|remove|backtrack)((?: x\d+=\d+)*)")


def describe(step: Step) -> str:
    """The step as a phrase for the user."""
    literals = ", ".join(f"x{x} {'=' if step.action == 'decide' else '!='} {value}" for x, value in step.literals)
    phrases = {"decide": "on a new level, set", "restrict": "on a new level, post", "remove": "on the same level, post"}
    return f"{phrases[step.action]} {literals}, and propagate" if literals else "backtrack one level"


def listed(scenario: Scenario) -> list[str]:
    """The instance as lines for the user."""
    lines = [f"x{x} in {{{', '.join(map(str, scenario.domain(x)))}}}" for x in range(len(scenario.sizes))]
    for k, (scope, number) in enumerate(scenario.constraints):
        rows = (f"({','.join('*' if a is None else str(a) for a in row)})" for row in scenario.tables[number])
        is_shared = k > 0 and scenario.constraints[k - 1][1] == number
        tuples = "the same table" if is_shared else " ".join(rows) or "nothing"
        lines.append(f"({_names(scope)}) {'forbids' if number in scenario.conflicts else 'allows'} {tuples}")
    lines += [f"{kind}({_names(scope)})" for kind, scope in scenario.others]
    if any(scenario.costs):
        lines.append(
            f"{scenario.sense} {' + '.join(f'{cost} * x{x}' for x, cost in enumerate(scenario.costs) if cost)}"
        )
    return lines


def _names(scope: tuple[int, ...]) -> str:
    return ", ".join(f"x{x}" for x in scope)


def save(scenario: Scenario, path: Path, kind: str = ALGORITHM) -> Path:
    """Write the scenario, and return its path. If `path` is not a saved failure, a numbered name is used instead."""
    first, number = path, 1
    while path.exists() and _MARK.encode() not in path.read_bytes():
        number += 1
        path = first.with_stem(f"{first.stem}-{number}")
    steps = (" ".join([step.action, *(f"x{x}={value}" for x, value in step.literals)]) for step in scenario.steps)
    comment = f"{_MARK} {'; '.join(steps) or 'none'}." + ("" if kind == ALGORITHM else f" The {kind} failed.")
    path.write_bytes(b"".join(xcsp3_chunks(scenario.instance(), comment)))
    return path


def is_saved(path: Path) -> bool:
    with path.open("rb") as stream:
        return _MARK.encode() in stream.read(1000)


def kind_that_failed(path: Path) -> str:
    found = re.search(rf"{_MARK} none\. The (\w+) failed", path.read_text(errors="replace"))
    return found[1] if found else ALGORITHM


def load(path: Path) -> Scenario:
    instance, comment = read(path), re.search(rf"{_MARK}(.*?)-->", path.read_text(errors="replace"), re.DOTALL)
    refusal = UsageError(f"{path} is not a failure that csprun verify has saved")
    if comment is None or any(domain[0] != 0 or domain[-1] != len(domain) - 1 for domain in instance.domains):
        raise refusal
    sizes, tables, constraints = tuple(map(len, instance.domains)), dict[Any, tuple[Row, ...]](), []
    for constraint in instance.constraints:
        scope = tuple(variables_in(constraint.terms))
        key: Any = getattr(constraint, "relation", constraint)
        if (
            isinstance(constraint, Extension)
            and (key.supports or not key.starred)
            and len(scope) == len(constraint.terms)
        ):
            tables[key] = tuple(tuple(None if a == key.star else a for a in row) for row in key.tuples.tolist())
        elif isinstance(constraint, Membership) and scope:
            tables[key] = tuple((a,) for a in range(sizes[scope[0]]) if is_within(a, key.ranges))
        elif isinstance(constraint, Hybrid) and is_of_first_kind(key) and len(scope) == len(constraint.terms):
            tables[key] = rows_of(with_sets(key, range(len(scope)), [instance.domains[x] for x in scope]))
        else:
            raise refusal
        constraints.append((scope, list(tables).index(key)))
    steps = tuple(
        Step(action, tuple((int(x), int(a)) for x, a in re.findall(r"x(\d+)=(\d+)", literals) if int(x) < len(sizes)))
        for action, literals in _STEP.findall(comment[1])
    )
    conflicts = frozenset(number for number, key in enumerate(tables) if not key.supports)
    return Scenario(sizes, tuple(tables.values()), tuple(constraints), steps, conflicts)
