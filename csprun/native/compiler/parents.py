"""Turns `super().method(...)` and `Base.method(self, ...)`, which Numba lacks, into calls of plain functions."""

import ast
import inspect
import textwrap
from types import CodeType, FunctionType
from typing import Any


def with_parents_bound(function: Any, cls: Any) -> Any:
    """The function as it runs on an object of class `cls`. The bytecode of `super` varies, so text is used."""
    code = function.__code__
    if not any(name == "super" or hasattr(function.__globals__.get(name), "_layout") for name in code.co_names):
        return function
    names = function.__globals__ | inspect.getclosurevars(function).nonlocals
    # Inside a class of the same name, the text may have any indentation, and private names keep their meaning.
    owner = code.co_qualname.rpartition(".")[0].rpartition(".")[2].strip("<>") or "_"
    tree = ast.parse(f"class {owner}:\n{textwrap.indent(inspect.getsource(code), ' ')}")
    for call in ast.walk(ast.increment_lineno(tree, code.co_firstlineno - 2)):
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Attribute):
            parent, name = ast.unparse(call.func.value), ast.unparse(call.func)
            if parent == "super()" and hasattr(super(names["__class__"], cls), call.func.attr):
                names[name] = getattr(super(names["__class__"], cls), call.func.attr)
                call.func = ast.Name(name, ast.Load())
                call.args.insert(0, ast.Name(code.co_varnames[0], ast.Load()))
            elif isinstance(names.get(parent), type) and hasattr(names[parent], call.func.attr):
                names[name] = getattr(names[parent], call.func.attr)
                call.func = ast.Name(name, ast.Load())
    code = compile(ast.fix_missing_locations(tree), code.co_filename, "exec")
    for _ in ("class", "function"):
        code = [each for each in code.co_consts if isinstance(each, CodeType)][-1]
    cells = tuple(function.__closure__[function.__code__.co_freevars.index(name)] for name in code.co_freevars)
    bound = FunctionType(code, names, None, function.__defaults__, cells)
    bound.__kwdefaults__, bound.__qualname__ = function.__kwdefaults__, function.__qualname__
    return bound
