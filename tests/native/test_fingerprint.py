"""The key of a user's machine code follows every value that the code can reach, and not the path of the file."""

import pytest

from csprun.native import routines
from csprun.native.routines import method_routine
from csprun.native.symbols import _demangled, _functions
from csprun.records.catalogue import find
from csprun.solver.user_modules import UserModules
from tests.helpers import write

TEXT = """
import math, os
from csprun.native import Compiled, Runnable, outlined
def wish(): return int(os.environ["WISH"])
def constant(k): return lambda: k
def one(): return 1
def two(): return 2
class One(Compiled):
    def get(self): return 1
class Two(Compiled):
    def get(self): return 2
{}
class Mine(Runnable):
    {}
    def run(self): return {}
"""
WAYS = {
    "global": ("K = wish()", "", "K"),
    "closure": ("f = constant(wish())", "", "f()"),
    "default": ("def f(k=wish()): return k", "", "f()"),
    "keyword": ("def f(*, k=wish()): return k", "", "f()"),
    "function": ("f = (one, two)[wish()]", "", "f()"),
    "lambda": ("f = (lambda: 1, lambda: 2)[wish()]", "", "f()"),
    "nested": ("def f(k=wish()): return (lambda: k in {1, 2})(), f.__name__", "", "f()[0]"),
    "library": ("f = (math.floor, math.ceil)[wish()]", "", "f(0.5)"),
    "string": ("MODE = str(wish())", "", "MODE == '1'"),
    "none": ("K = (None, 'a')[wish()]", "", "K is None"),
    "tuple": ("T = ((str(wish()),),)", "", "T[0][0] == '1'"),
    "module": ("m = type(os)('settings'); m.K = wish()", "", "m.K"),
    "method": ("", "get = (One.get, Two.get)[wish()]", "self.get()"),
    "property": ("", "k = property(lambda self, k=wish(): k)", "self.k"),
    "field": ("", "part: (One, Two)[wish()]", "self.part.get()"),
    "list": ("", "parts: list[(One, Two)[wish()]]", "self.parts[0].get()"),
    "quoted field": ("Part = (One, Two)[wish()]", "part: 'Part'", "self.part.get()"),
    "base": ("class Runnable((One, Two)[wish()], Runnable): pass", "", "self.get()"),
}


def routine_of(path, text):
    plugin = find(str(write(path, text)))
    return method_routine(UserModules(plugin, plugin.location, plugin.text, wraps=False).load().Mine)


@pytest.mark.parametrize("way", WAYS)
def test_the_key_follows_the_value_and_not_the_path(tmp_path, monkeypatch, way):
    keys = []
    for name, wish in ("a0", "b0", "c1"):
        monkeypatch.setenv("WISH", wish)
        keys.append(routine_of(tmp_path / f"{name}.py", TEXT.format(*WAYS[way])).key)
    assert keys[0] == keys[1] != keys[2]


def test_an_outlined_method_stays_apart_however_small(tmp_path):
    routine = routine_of(
        tmp_path / "a.py", TEXT.format("", "k: int\n    @outlined\n    def get(self): return self.k", "self.get()")
    )
    assert "Mine.get" in [_demangled(name) for name, *_ in _functions(routines.machine_code([routine])[0])]
