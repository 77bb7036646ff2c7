"""The parameters of AdaptiveCT. They are read while building, so a change of one compiles nothing."""

from typing import ClassVar


class Thresholds:
    packed_list: ClassVar[int] = 256
    """With one-word codes and AVX2 or AVX-512, live tuples become a list at this many, more for a long table."""
    word_list: ClassVar[int] = 64
    """The same on a processor with neither."""
    vector_list: ClassVar[int] = 128
    """The same for codes of up to eight words."""
    value_list: ClassVar[int] = 48
    """The same for tuples that have no code."""
    list_growth: ClassVar[int] = 100
    """In percent, a scale for what is added to those four."""
    widest_bits: ClassVar[int] = 1024
    """Past this mean size of domain, the bits are far larger than the table, which is a list from the start."""
    binary_words: ClassVar[int] = 4
    """With more words a tuple, the rows of a binary table are mostly zeros, and a list is smaller and faster."""
    shortest_diagram: ClassVar[int] = 500
    """A table with fewer tuples never becomes a diagram."""
    tuples_per_arc: ClassVar[int] = 10
    """It does with this many for each arc, if no layer has over 64 arcs."""
    tuples_per_wide_arc: ClassVar[int] = 500
    """The same for a wider diagram, which MDDc walks."""

    @classmethod
    def few(cls, base: int, added: int) -> int:
        return max(base + added * cls.list_growth // 100, 0)
