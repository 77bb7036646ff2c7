import json
import subprocess
import sys
from pathlib import Path

from csprun.records.catalogue import ENCODING, SEARCH, find
from csprun.records.options import Options
from csprun.solver.attempt import Attempt

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SMOKE = ROOT / "instances" / "smoke"
COMMAND = [sys.executable, "-m", "csprun"]


def csprun(*arguments, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def records_in(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_text().splitlines()]


def figures(source, alg="adaptive-str", search="dom-ddeg", count=True, compiled=True, encoding="none", **more):
    plugins = find(str(alg)), find(str(search), SEARCH)
    options = Options(*plugins, count, compiled, encoding=find(str(encoding), ENCODING), **more)
    attempt = Attempt(options, lambda _: None)
    attempt.run(str(source) if isinstance(source, Path) else source)
    attempt.check()
    return attempt.figures.to_dict()


def xcsp3(variables, constraints=""):
    return (
        '<instance format="XCSP3" type="CSP">\n'
        f"<variables>{variables}</variables>\n<constraints>\n{constraints}\n</constraints>\n</instance>\n"
    )


def table(scope, tuples, kind="supports"):
    return f"<extension><list>{scope}</list><{kind}>{tuples}</{kind}></extension>"


def pigeons(count):
    """Unsatisfiable, in (count - 1)! - 1 nodes."""
    same = "".join(f"({a},{a})" for a in range(count - 1))
    pairs = "".join(f"<args>x[{i}] x[{j}]</args>" for i in range(count) for j in range(i))
    group = f"<group>{table('%0 %1', same, 'conflicts')}{pairs}</group>"
    return xcsp3(f'<array id="x" size="[{count}]">0..{count - 2}</array>', group)


TINY = xcsp3('<var id="a">1..3</var><var id="b">1..3</var>', table("a b", "(1,2)(2,3)"))


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path
