"""Several words handled as one value, which compiles to the vector instructions of the target CPU.

`&`, `|`, `~` and `+` work lane by lane. These are the uncompiled definitions; `compiler` has the compiled ones.
"""

import operator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from csprun.native import loader
from csprun.native.bits import bit, bit_count
from csprun.native.fields import Bytes, Longs
from csprun.native.primitives import data_address

LANES = 8
"""Words in a full vector: one cache line."""


@dataclass(frozen=True)
class Lanes:
    words: tuple[int, ...]

    def __and__(self, other: "Lanes") -> "Lanes":
        return Lanes(tuple(map(operator.and_, self.words, other.words)))

    def __or__(self, other: "Lanes") -> "Lanes":
        return Lanes(tuple(map(operator.or_, self.words, other.words)))

    def __add__(self, other: "Lanes") -> "Lanes":
        return Lanes(tuple(map(operator.add, self.words, other.words)))

    def __invert__(self) -> "Lanes":
        return Lanes(tuple(~word for word in self.words))


def load_lanes(array: Longs, start: int) -> Lanes:
    return Lanes(tuple(array[start : start + LANES]))


def load_half_lanes(array: Longs, start: int) -> Lanes:
    """Load four words. The result can be combined only with other half vectors."""
    return Lanes(tuple(array[start : start + LANES // 2]))


def store_lanes(array: Longs, start: int, lanes: Lanes) -> None:
    for k, word in enumerate(lanes.words):
        array[start + k] = word


def same_lanes(word: int) -> Lanes:
    return Lanes((word,) * LANES)


def nonzero_lanes(lanes: Lanes) -> int:
    """A mask with bit `k` set if lane `k` is not zero."""
    return sum(1 << k for k, word in enumerate(lanes.words) if word)


def nonzero_bytes(array: Bytes, start: int) -> int:
    """A word with bit `k` set if `array[start + k]` is not zero."""
    return sum(bit(k) for k, byte in enumerate(array[start : start + 64]) if byte)


def pack_lanes(lanes: Lanes, mask: int) -> Lanes:
    """The lanes that the mask selects, moved to the front and followed by zeros."""
    kept = tuple(word for k, word in enumerate(lanes.words) if mask >> k & 1)
    return Lanes(kept + (0,) * (len(lanes.words) - len(kept)))


def packs_lanes_natively() -> bool:
    """Whether `pack_lanes` is one instruction here; elsewhere a plain loop is faster. Not for compiled code."""
    return loader.has_feature("avx512f")


def where_zero(lanes: Lanes, test: Lanes) -> Lanes:
    """The lanes in which `test` is zero, and zeros in the others."""
    return Lanes(tuple(0 if bad else word for word, bad in zip(lanes.words, test.words, strict=True)))


def store_where_zero(array: Longs, start: int, lanes: Lanes, test: Lanes) -> int:
    """Store the lanes in which `test` is zero side by side, and return the index after the last.

    It may overwrite a full vector from `start`. It compiles only where `shuffles_lanes()`.
    """
    kept = [word for word, bad in zip(lanes.words, test.words, strict=True) if not bad]
    store_lanes(array, start, Lanes((*kept, *(-1,) * (LANES - len(kept)))))
    return start + len(kept)


def shuffles_lanes() -> bool:
    return loader.has_feature("avx2")


def lane_bits(lanes: Lanes, shift: int, mask: int) -> Lanes:
    """In each lane, `bit(word >> shift & mask)`: the bit that a field of the word names."""
    return Lanes(tuple(bit(word % (1 << 64) >> shift & mask) for word in lanes.words))


def lane_bit_counts(lanes: Lanes) -> Lanes:
    return Lanes(tuple(map(bit_count, lanes.words)))


def lane_sum(lanes: Lanes) -> int:
    return sum(lanes.words)


def lane_union(lanes: Lanes) -> int:
    return reduce(operator.or_, lanes.words, 0)


def whole_vectors(words: int) -> int:
    """That many words, rounded up to full vectors."""
    return (words + LANES - 1) & -LANES


def aligned_zeros(words: int) -> Longs:
    """Full vectors of zeros, none of which straddles two cache lines. For `__init__`, not for compiled code."""
    words = whole_vectors(words)
    spacious = np.zeros(words + LANES, np.int64)
    start = -data_address(spacious) // 8 % LANES
    return spacious[start : start + words]
