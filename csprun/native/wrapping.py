"""Makes a user's integers wrap at 64 bits in uncompiled runs, as they do in machine code."""

import ast
import operator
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


HELPERS = {"__wrapped__": wrapped, "__shift_count__": _shift_count, "__operator__": operator}
"""What the rewritten code needs among its globals."""
_IN_PLACE = {ast.Add: "iadd", ast.Sub: "isub", ast.Mult: "imul", ast.LShift: "ilshift", ast.Pow: "ipow"}


def _call(name: str, value: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(name, ast.Load()), [value], []), value)


def _is_constant(node: ast.expr) -> bool:
    """Whether an expression has no names. Python folds it before Numba sees it, so it must not wrap."""
    return not any(isinstance(part, ast.Name) for part in ast.walk(node))


class _Wrapper(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if _is_constant(node):
            return node
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.right = _call("__shift_count__", node.right)
        return _call("__wrapped__", node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        if _is_constant(node):
            return node
        self.generic_visit(node)
        return _call("__wrapped__", node) if isinstance(node.op, ast.USub) else node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.stmt:
        """An item or a field wraps when it is stored, so only a local variable needs more."""
        self.generic_visit(node)
        if isinstance(node.op, ast.LShift | ast.RShift):
            node.value = _call("__shift_count__", node.value)
        if not isinstance(node.target, ast.Name) or type(node.op) not in _IN_PLACE:
            return node
        function = ast.Attribute(ast.Name("__operator__", ast.Load()), _IN_PLACE[type(node.op)], ast.Load())
        result = ast.copy_location(ast.Call(function, [ast.Name(node.target.id, ast.Load()), node.value], []), node)
        return ast.copy_location(ast.Assign([node.target], _call("__wrapped__", result)), node)


def compile_wrapping(text: bytes, path: str) -> CodeType:
    """Compile a module so that its integer arithmetic wraps. Line numbers are preserved."""
    tree = ast.fix_missing_locations(_Wrapper().visit(ast.parse(text, path)))
    return compile(tree, path, "exec", dont_inherit=True)
