"""Makes a user's integers wrap at 64 bits in uncompiled runs, as they do in machine code."""

import ast
import dis
import warnings
from types import CodeType
from typing import Any

from csprun.native.mode import is_checking

_HALF = 1 << 63


def wrapped(value: Any) -> Any:
    """Wrap an integer to 64 bits, but only in compilable code. Elsewhere, as in `__init__`, it stays unbounded."""
    if type(value) is int and not -_HALF <= value < _HALF and is_checking.get():
        return (value + _HALF) % (2 * _HALF) - _HALF
    return value


def _shift_count(count: Any) -> Any:
    """A processor looks only at the last six bits of a shift."""
    return count & 63 if type(count) is int and is_checking.get() else count


def _power(base: Any, exponent: Any) -> Any:
    if not (isinstance(base, int) and isinstance(exponent, int) and is_checking.get()):
        return base**exponent
    if exponent < 0 and abs(base) > 1:
        warnings.warn("compiled code raises an error here; make the base a float, as in 2.0 ** -k", stacklevel=2)
    return base**exponent if exponent < 0 else pow(base, exponent, 2 * _HALF)


HELPERS = {"__wrapped__": wrapped, "__shift_count__": _shift_count, "__power__": _power}
"""What the rewritten code needs among its globals."""
_MAY_OVERFLOW = {"abs", "int", "round", "floor", "ceil", "trunc", "pow", "sum"}


def _call(name: str, *values: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), list(values), []), values[0])


def _is_constant(node: ast.expr) -> bool:
    """Whether Python folds an expression before Numba sees it, so that it must not wrap."""
    if any(isinstance(part, ast.Name | ast.Yield) for part in ast.walk(node)):
        return False
    return dis.opmap["BINARY_OP"] not in compile(ast.Expression(node), "", "eval").co_code[::2]


class _Wrapper(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if _is_constant(node):
            return node
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _call("__shift_count__", node.right)
        return _call("__wrapped__", _call("__power__", node.left, node.right) if isinstance(node.op, ast.Pow) else node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        name = ast.unparse(node.func).removeprefix("math.")
        self.generic_visit(node)
        return _call("__wrapped__", node) if name in _MAY_OVERFLOW else node

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        if _is_constant(node):
            return node
        self.generic_visit(node)
        return _call("__wrapped__", node) if isinstance(node.op, ast.USub) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        """An item or a field wraps when it is stored, so only a local variable needs more."""
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.value = _call("__shift_count__", node.value)
        if not isinstance(node.target, ast.Name):
            return [node]
        result = _call("__wrapped__", ast.copy_location(ast.Name(node.target.id, ast.Load()), node))
        return [node, ast.copy_location(ast.Assign([node.target], result), node)]


def compile_wrapping(text: bytes, path: str) -> CodeType:
    """Compile a module so that its integer arithmetic wraps. Line numbers are preserved."""
    tree = ast.fix_missing_locations(_Wrapper().visit(ast.parse(text, path)))
    return compile(tree, path, "exec", dont_inherit=True)
