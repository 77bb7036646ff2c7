"""A user's arithmetic gives the same compiled as under --no-compile, or raises in both."""

import math
import random
import warnings

import numpy as np
import pytest

from csprun.native import mode
from csprun.records.catalogue import find
from csprun.solver.user_modules import UserModules
from tests.helpers import write

# In each form, I stands for an integer, F for a float, B for a bool, and N for a float or a small integer.
FORMS = {
    "I": [
        *(f"(I {sign} I)" for sign in ("+", "-", "*", "//", "%", "<<", ">>", "&", "|", "^")),
        *("(I ** (I & 127))", "(I ** 3)", "(-I)", "(~I)", "abs(I)", "min(I, I)", "max(I, I)", "(I if B else I)"),
        *("int(F)", "round(F)", "round(I)", "math.floor(F)", "math.ceil(I)", "math.trunc(F)", "divmod(I, I)[1]"),
        *("(B + B)", "(~B)", "(-B)", "(B << I)", "(I // B)", "(I or I)", "(I + 2**70)", "(I & (1 << 64) - 1)"),
    ],
    "F": [
        *(f"(F {sign} N)" for sign in ("+", "-", "*", "/", "//", "%")),
        *("(N / N)", "(abs(F) ** N)", "(F ** (I % 9 - 4))", "(-F)", "abs(F)", "min(F, F)", "max(F, F)", "float(I)"),
        *(f"math.{name}(N)" for name in ("sqrt", "log", "log2", "exp", "sin", "acos", "tanh", "fabs")),
        *("math.pow(N, N)", "divmod(F, F)[0]"),
    ],
    "B": ["(I < I)", "(i + 1 > i)", "(I == B)", "(F <= N)", "(F != F)", "(not I)", "bool(F)", "(B ^ B)", "(B and B)"],
    "N": ["F", "(I % 1000 - 500)"],
}
LEAVES = {"I": ["i", "j", "small[0]", "narrow[0]"], "F": ["x", "y"], "B": ["(i < j)", "(x > 0)"], "N": ["y", "(j % 7)"]}
INTEGERS = [0, 1, -1, 2, -3, 7, 63, 64, 66, 1 << 31, (1 << 53) + 1, (1 << 63) - 1, -(1 << 63)]
FLOATS = [0.0, -0.0, 0.1, 0.5, 1.0, -1.0, 2.5, -3.5, 1e19, -3e19, 1e300, math.inf, -math.inf, math.nan]
HEAD = "import math\nfrom csprun.propagator import Bytes, Floats, Ints, Longs, kernel\n"
ARGUMENTS = "i: int, j: int, x: float, y: float, small: Bytes, narrow: Ints, whole: Longs, real: Floats"


def filled(form, rng, depth):
    def part(kind):
        is_leaf = depth == 0 or rng.random() < 0.7
        return rng.choice(LEAVES[kind]) if is_leaf else filled(rng.choice(FORMS[kind]), rng, depth - 1)

    return "".join(part(letter) if letter in FORMS else letter for letter in form)


def both_ways(path, text):
    """The file's function `f` as a compiled run loads it, and as an uncompiled one does."""
    plugin = find(str(write(path, HEAD + text)))
    return [UserModules(plugin, plugin.location, plugin.text, wraps).load().f for wraps in (False, True)]


def outcome(function, compiled, *args):
    whole, real = np.zeros(1, np.int64), np.zeros(1)
    try:
        with mode.running(compiled=compiled), warnings.catch_warnings(action="ignore"):
            function(*args, whole, real)
    except (RuntimeError, ArithmeticError, ValueError):
        return "raises"
    return int(whole[0]), repr(float(real[0]))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))])
def test_random_expressions(tmp_path, seed):
    rng = random.Random(seed)
    cases = [(kind, filled(form, rng, 2 * (seed > 0) + 1)) for kind in "IFB" for form in FORMS[kind]]
    text = f"@kernel\ndef f(case: int, {ARGUMENTS}) -> None:\n"
    for number, (kind, expression) in enumerate(cases):
        text += f"    if case == {number}: {'real' if kind == 'F' else 'whole'}[0] = {expression}\n"
    compiled, plain = both_ways(tmp_path / "mine.py", text)
    differences, raised = {}, 0
    for number, (_, expression) in enumerate(cases):
        for _ in range(150):
            arrays = np.array([rng.choice([0, 200, 255])], np.uint8), np.array([rng.choice([-(1 << 31), 5])], np.int32)
            args = number, *rng.choices(INTEGERS, k=2), *rng.choices(FLOATS, k=2), *arrays
            got, wanted = outcome(compiled, True, *args), outcome(plain, False, *args)
            raised += wanted == "raises"
            if got != wanted:
                differences[expression] = args, got, wanted
    assert differences == {}
    assert 0 < raised < 75 * len(cases)


def test_a_negative_power_of_an_integer_raises_and_the_plain_run_names_the_line(tmp_path):
    compiled, plain = both_ways(tmp_path / "mine.py", "@kernel\ndef f(k: int) -> int:\n    return int(64 * 2**-k)\n")
    assert compiled(-3) == 512
    with pytest.raises(RuntimeError, match="raised an exception"):
        compiled(3)
    with mode.running(compiled=False), pytest.warns(UserWarning, match=r"2\.0 \*\* -k") as notes:
        assert plain(3) == 8
    assert (notes[0].filename, notes[0].lineno) == (str(tmp_path / "mine.py"), 5)


@pytest.mark.parametrize(
    ("body", "result"),
    [
        ("return (n := k + 1) * n", 100),
        ("return k + (k := 3) + k", 15),
        ("return (n := (m := k // 3)) + max(j := m << 1, n) + j", 15),
        ("return n if 0 < (n := k - 1) < 20 else 0", 8),
        ("while k and (n := k // 2) > 1: k = n\n    return k", 2),
    ],
)
def test_an_assignment_expression_has_its_value(tmp_path, body, result):
    compiled, plain = both_ways(tmp_path / "mine.py", f"@kernel\ndef f(k: int) -> int:\n    {body}\n")
    assert compiled(9) == result
    with mode.running(compiled=False):
        assert plain(9) == result


@pytest.mark.parametrize(
    ("step", "result"), [("k += k", -(1 << 63)), ("k *= 4", 0), ("k <<= 65", -(1 << 63)), ("k **= 2", 0)]
)
def test_a_local_variable_wraps_when_it_is_changed_in_place(tmp_path, step, result):
    compiled, plain = both_ways(tmp_path / "mine.py", f"@kernel\ndef f(k: int) -> int:\n    {step}\n    return k\n")
    assert compiled(1 << 62) == result
    with mode.running(compiled=False):
        assert plain(1 << 62) == result
