"""Arrays as uncompiled code sees them: what would corrupt memory in machine code raises an error here."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def _out_of_range(name: str, index: object, length: int) -> IndexError:
    return IndexError(f"index {index} is out of range for {name}, whose length is {length}")


class CheckedList:
    __slots__ = ("_items", "_name")

    def __init__(self, items: Any, name: str) -> None:
        self._items, self._name = items, name

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __reversed__(self) -> Iterator[Any]:
        return reversed(self._items)

    def __getitem__(self, index: int) -> Any:
        if not 0 <= index < len(self._items):
            raise _out_of_range(self._name, index, len(self._items))
        return self._items[index]


class CheckedArray(CheckedList):
    """Items are Python numbers. Negative indexes, and slices that go past the end, are errors."""

    __slots__ = ("_address",)

    def __init__(self, items: memoryview, address: int, name: str) -> None:
        self._items, self._address, self._name = items, address, name

    def __getitem__(self, index: Any) -> Any:
        if type(index) is slice:
            start, stop = index.start or 0, len(self._items) if index.stop is None else index.stop
            if index.step is not None or not 0 <= start <= stop <= len(self._items):
                raise _out_of_range(self._name, f"{start}:{stop}", len(self._items))
            return CheckedArray(self._items[start:stop], self._address + start * self._items.itemsize, self._name)
        if not 0 <= index < len(self._items):
            raise _out_of_range(self._name, index, len(self._items))
        return self._items[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._items.readonly:
            raise TypeError(f"{self._name} is shared between constraints, and must not be written")
        if type(index) is slice:
            part = self[index]
            values = list(value) if isinstance(value, CheckedArray) else [value] * len(part)
            if len(values) != len(part):
                raise IndexError(f"{len(values)} items do not fit a slice of {len(part)} in {self._name}")
            for position, item in enumerate(values):
                part[position] = item
        elif not 0 <= index < len(self._items):
            raise _out_of_range(self._name, index, len(self._items))
        else:
            try:
                self._items[index] = value
            except ValueError:  # as in machine code, the value is truncated
                low_bytes = (int(value) % (1 << 8 * self._items.itemsize)).to_bytes(self._items.itemsize, "little")
                self._items[index] = int.from_bytes(low_bytes, "little", signed=self._items.format != "B")

    def address_of(self, index: int) -> int:
        if self._items.itemsize != 8 or self._items.format == "d":
            raise TypeError(f"the trail restores 64-bit integers, so {self._name} must be Longs")
        if not 0 <= index < len(self._items):
            raise _out_of_range(self._name, index, len(self._items))
        return self._address + 8 * index


class CheckedGrid:
    """`grid[row]` is an array and `grid[row, column]` an item."""

    __slots__ = ("_cells", "_name", "shape")

    def __init__(self, cells: CheckedArray, shape: tuple[int, ...], name: str) -> None:
        self._cells, self.shape, self._name = cells, shape, name

    def __len__(self) -> int:
        return self.shape[0]

    def _start(self, row: int) -> int:
        if not 0 <= row < self.shape[0]:
            raise _out_of_range(self._name, row, self.shape[0])
        return row * self.shape[1]

    def _place(self, row: int, column: int) -> int:
        if not 0 <= column < self.shape[1]:
            raise _out_of_range(f"a row of {self._name}", column, self.shape[1])
        return self._start(row) + column

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple:
            return self._cells[self._place(*index)]
        start = self._start(index)
        return self._cells[start : start + self.shape[1]]

    def __setitem__(self, index: tuple[int, int], value: int) -> None:
        self._cells[self._place(*index)] = value


def checked(value: Any, name: str) -> Any:
    """The checked view of an array or a list; any other value is returned unchanged."""
    if isinstance(value, list):
        return CheckedList([checked(item, f"{name}[{k}]") for k, item in enumerate(value)], name)
    if isinstance(value, np.ndarray):
        cells = CheckedArray(value.reshape(-1).data, value.ctypes.data, name)
        return cells if value.ndim == 1 else CheckedGrid(cells, value.shape, name)
    return value
