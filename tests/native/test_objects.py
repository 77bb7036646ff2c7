import numpy as np
import pytest

from csprun.engine.trail import Trail
from csprun.errors import CompileError
from csprun.native import Bytes, IntGrid, Ints, Longs, Reversible, Runnable, bits, cache, kernel, mode, routines
from csprun.native.kernel import start


@kernel
def exercise(word: int, small: Bytes, grid: IntGrid, lists: list[Longs], out: Longs) -> int:
    out[0], out[1], out[2] = bits.bit_count(word), bits.lowest_bit(word), bits.highest_bit(word)
    out[3] = bits.bit(63) & word
    for position in bits.ones(word):
        out[4] = 100 * out[4] + position
    for value in reversed(grid[1][1:]):
        out[5] = 10 * out[5] + value
    out[6:8] = lists[1]
    out[8:] = small[0]
    return grid[0, 1] + grid.shape[1] + len(lists[0])


@kernel
def item(values: Ints, index: int) -> int:
    return values[index]


class Counter(Runnable):
    value: Reversible
    trail: Trail
    cells: Longs

    def __init__(self, cells):
        self.value, self.trail, self.cells = 0, Trail(), cells

    def run(self) -> int:
        for _ in range(5):
            self.value += 1 << 40
        self.trail.set(self.cells, 0, self.cells[0] - (1 << 50))
        return self.trail.top


@pytest.mark.usefixtures("compiled")
def test_both_modes_compute_the_same():
    out, grid = np.zeros(10, np.int64), np.array([[1, -2, 3], [4, 5, 6]], np.int32)
    lists = [np.arange(4), np.array([7, 8])]
    assert exercise(-(1 << 63) | 6, np.array([200], np.uint8), grid, lists, out) == 5
    assert out.tolist() == [3, 1, 63, -(1 << 63), 10263, 65, 7, 8, 200, 200]


@pytest.mark.usefixtures("compiled")
def test_a_reversible_field_is_saved_once_a_level_in_64_bits():
    counter = Counter(np.zeros(1, np.int64))
    run = start(counter)
    run()
    mark = counter.trail.open_level()
    assert run() - mark == 2 * 3  # the level's own entry, the field and the cell
    assert counter.value == 10 << 40
    counter.trail.undo(mark)
    assert (counter.value, counter.cells[0]) == (5 << 40, -(1 << 50))


@pytest.mark.parametrize("index", [-1, 3])
def test_uncompiled_code_checks_every_index(index):
    with mode.running(compiled=False), pytest.raises(IndexError, match=f"index {index} is out of range for values"):
        item(np.zeros(3, np.int32), index)


@pytest.mark.parametrize(
    ("cells", "message"),
    [(np.zeros(2, np.int32), "int64"), (np.zeros(4, np.int64)[::2], "contiguous"), ([0], "NumPy array")],
)
def test_a_field_of_the_wrong_layout_is_refused(cells, message):
    with pytest.raises(CompileError, match=f"Counter.cells .*{message}"):
        start(Counter(cells))


def test_an_array_field_cannot_be_replaced():
    counter = Counter(np.zeros(1, np.int64))
    start(counter)
    with pytest.raises(AttributeError, match="cannot be replaced"):
        counter.cells = np.zeros(1, np.int64)


def test_the_cache_ignores_damaged_entries_and_unwritable_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("CSPRUN_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_this_process", {})
    cache.write("entry", b"code")
    cache._this_process.clear()
    assert cache.read("entry") == b"code"
    (tmp_path / "entry").write_bytes((tmp_path / "entry").read_bytes()[:-1])
    assert cache.read("entry") is None
    monkeypatch.setenv("CSPRUN_CACHE", str(tmp_path / "entry" / "below-a-file"))
    cache.write("entry", b"code")
    assert cache.read("entry") == b"code"


@kernel
def digits_backwards(start: int, stop: int, step: int) -> int:
    digits = 0
    for k in reversed(range(start, stop, step)):
        digits = 10 * digits + k
    return digits


def test_a_range_can_be_reversed(compiled):
    ranges = [(1, 5, 1), (1, 9, 3), (8, 1, -2), (3, 3, 1), (5, 2, 2)]
    assert [digits_backwards(*each) for each in ranges] == [4321, 741, 2468, 0, 0]


class Holder(Runnable):
    inlined: Counter
    called: Runnable

    def __init__(self, inlined, called):
        self.inlined, self.called = inlined, called

    def run(self) -> int:
        return self.inlined.value + self.called.run()


class Seven(Runnable):
    def run(self) -> int:
        return 7


def test_only_an_object_that_is_called_by_its_address_is_compiled_alone(monkeypatch):
    monkeypatch.setattr(routines, "loaded", {})
    with mode.running(compiled=True):
        assert start(Holder(Counter(np.zeros(1, np.int64)), Seven()))() == 7
    assert {routine.target for routine in routines.loaded} == {Holder, Seven}


@kernel
def half(number: int) -> float:
    return number / 2


@pytest.mark.usefixtures("compiled")
def test_a_kernel_that_returns_a_float_is_refused_and_not_truncated():
    with pytest.raises(CompileError, match="half cannot return a float"):
        half(3)
