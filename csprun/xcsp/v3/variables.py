"""The variables of XCSP3: their declarations, and the compact ways of naming them."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from csprun.errors import InputError, UnsupportedError, quoted
from csprun.model import limits
from csprun.model.constraints import Values
from csprun.model.instance import Instance
from csprun.xcsp import numbers
from csprun.xcsp.document import At, Element, attribute, parts_of, text_of

_IDENTIFIER = re.compile(r"[^\s\[\](),%<>&{}]+")
_SIZE = re.compile(r"(\[[0-9]{1,18}\])+")
_REFERENCE = re.compile(r"([^\[\]]+)((?:\[[^\[\]]*\])+)")

_Domains = tuple[list[Values | None], bool]
"""One domain, or one for each cell; and whether they are symbolic."""


def _axes(token: str, arrays: dict[str, tuple[int, ...]]) -> tuple[str, list[range]]:
    """The array, and the indexes in each dimension, that `x[]`, `m[1..3][0]` or `x[2]` covers."""
    reference = _REFERENCE.fullmatch(token)
    if reference is None or reference[1] not in arrays:
        raise InputError(f"unknown variable {quoted(token)}")
    name, spans = reference[1], reference[2][1:-1].split("][")
    shape = arrays[name]
    if len(spans) != len(shape):
        raise InputError(f"{quoted(token)} has {len(spans)} indexes, but the array {quoted(name)} takes {len(shape)}")
    axes = []
    for span, size in zip(spans, shape, strict=True):
        low, high = numbers.ranges(span)[0] if span else (0, size - 1)
        if low < 0 or high >= size:
            sizes = "".join(f"[{size}]" for size in shape)
            raise InputError(f"{quoted(token)} is outside the array {quoted(name)}, whose size is {sizes}")
        axes.append(range(low, high + 1))
    return name, axes


def _slices(axes: list[range]) -> tuple[slice, ...]:
    return tuple(slice(axis.start, axis.stop) for axis in axes)


def cell_names(token: str, arrays: dict[str, tuple[int, ...]]) -> Iterator[str]:
    """In row-major order, holes included."""
    name, axes = _axes(token, arrays)
    return (name + "".join(cell) for cell in itertools.product(*([f"[{k}]" for k in axis] for axis in axes)))


class Arrays:
    """The variables of each array as a grid, so that a compact list is a slice, whose size is known beforehand."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._grids: dict[str, NDArray[np.object_]] = {}

    def cells(self, token: str) -> NDArray[np.object_]:
        """A hole is None."""
        shapes = self._instance.arrays
        name, axes = _axes(token, shapes)
        if name not in self._grids:
            everything = map(self._instance.variables.get, cell_names(name + "[]" * len(axes), shapes))
            self._grids[name] = np.fromiter(everything, object).reshape(shapes[name])
        return self._grids[name][_slices(axes)]


class Declarations:
    """Reads `<var>` and `<array>` into an instance."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._domains: dict[str, _Domains] = {}
        self._array_cells = 0

    def read(self, element: Element) -> None:
        if element.tag not in ("var", "array"):
            raise UnsupportedError(f"<{element.tag}> among the variables is not supported")
        name, kind = attribute(element, "id"), element.get("type", "integer")
        if kind not in ("integer", "symbolic"):
            raise UnsupportedError(f"{quoted(name)} is of type {quoted(kind)}, which is not supported")
        if not _IDENTIFIER.fullmatch(name) or numbers.INTEGER.fullmatch(name):
            raise InputError(f"{quoted(name)} cannot be the id of a variable")
        if name in self._domains:
            raise InputError(f"{quoted(name)} is declared twice")
        if element.tag == "var" and element.get("size") is not None:
            raise InputError(f"{quoted(name)} has a size, so it must be an <array> and not a <var>")
        shape = () if element.tag == "var" else self._shape(element, name)
        symbolic, cells = kind == "symbolic", math.prod(shape)
        if shape and len(element) and element.get("as") is None:
            domains, symbolic = self._domains_by_cell(element, name, symbolic)
        else:
            domains, symbolic = self._domain(element, name, symbolic)
        self._domains[name] = domains, symbolic
        if len(domains) == 1:
            domains = domains * cells
        if len(domains) != cells:
            raise InputError(f"{quoted(name)} borrows the domains of an array of another size")
        sizes = [len(domain) for domain in domains if domain is not None]
        self._instance.check_size(name, len(sizes), sum(sizes))
        names = cell_names(name + "[]" * len(shape), self._instance.arrays) if shape else [name]
        for cell, domain in zip(names, domains, strict=True):
            if domain is not None:
                self._instance.declare(cell, domain, symbolic)

    def _shape(self, element: Element, name: str) -> tuple[int, ...]:
        if element.get("startIndex", "0") != "0":
            raise UnsupportedError(f"startIndex on the array {quoted(name)} is not supported")
        size = "".join(attribute(element, "size").split())
        shape = tuple(map(int, re.findall(r"[0-9]+", size))) if _SIZE.fullmatch(size) else (0,)
        if 0 in shape or len(shape) > 32:
            raise InputError(f"{quoted(size)} is not a size for the array {quoted(name)}")
        if not len(element) and element.get("as") is None:  # it has no holes
            self._instance.check_size(name, math.prod(shape), 0)
        self._array_cells += math.prod(shape)
        if self._array_cells > limits.ARRAY_CELLS:
            raise UnsupportedError(f"with {quoted(name)}, the arrays exceed the limit of {limits.ARRAY_CELLS:,} cells")
        self._instance.arrays[name] = shape
        return shape

    def _domain(self, element: Element, owner: str, symbolic: bool) -> _Domains:
        text, lender = text_of(element), element.get("as")
        if lender is not None:
            if text.strip():
                raise InputError(f"{quoted(owner)} has a domain of its own, and borrows that of {quoted(lender)} too")
            if lender in self._instance.variables:
                index = self._instance.variables[lender].index
                return [self._instance.domains[index]], index in self._instance.symbolic
            if lender not in self._domains:
                raise InputError(f"{quoted(owner)} borrows the domain of {quoted(lender)}, which is not declared")
            return self._domains[lender]
        if not symbolic:
            try:
                ranges = numbers.ranges(text)
            except InputError as error:
                error.cause += f", in the domain of {quoted(owner)}"
                raise
        else:
            symbols = self._instance.symbols
            ranges = tuple((symbols.setdefault(word, len(symbols)),) * 2 for word in text.split())
        return [self._instance.domain_from(ranges, owner)], symbolic

    def _domains_by_cell(self, array: Element, name: str, symbolic: bool) -> _Domains:
        arrays = {name: self._instance.arrays[name]}
        given: list[Values | None] = [None]
        places = np.zeros(arrays[name], np.int32)  # indexes into `given`; 0 is the domain for "others"
        types = {True} if symbolic else set()
        for part in parts_of(array):
            with At(part):
                if part.tag != "domain":
                    raise UnsupportedError(f"<{part.tag}> inside <array> is not supported")
                domains, has_symbols = self._domain(part, name, symbolic)
                types.add(has_symbols)
                if len(types) > 1:
                    raise InputError(f"the array {quoted(name)} mixes symbols with integers")
                if len(domains) > 1:
                    raise InputError(f"a <domain> of {quoted(name)} borrows from an array of several domains")
                if part.get("id"):
                    self._domains.setdefault(part.get("id"), (domains, has_symbols))
                given.append(domains[0])
                for token in attribute(part, "for").split():
                    if token == "others":
                        twice, given[0] = [] if given[0] is None else [token], domains[0]
                    else:
                        block = places[_slices(_axes(token, arrays)[1])]
                        twice = list(itertools.compress(cell_names(token, arrays), block.flat)) if block.any() else []
                        block.fill(len(given) - 1)
                    if twice:
                        raise InputError(f"{quoted(twice[0])} of the array {quoted(name)} is given two domains")
        return [given[place] for place in places.ravel().tolist()], True in types
