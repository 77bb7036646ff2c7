"""The parameters of AdaptiveCT. Compiled code does not read them, so changing one needs no recompilation."""

from typing import ClassVar


class Thresholds:
    packed_list: ClassVar[int] = 192
    """The number of live tuples at which bits become a list, for one-word codes and packed triples, with AVX2."""
    word_list: ClassVar[int] = 64
    """The same for one-word codes that are scanned without vectors."""
    vector_list: ClassVar[int] = 128
    """The same for codes of up to eight words."""
    tuple_list: ClassVar[int] = 512
    """The same for longer tuples that fit in a word, and are scanned with vectors."""
    value_list: ClassVar[int] = 48
    """The same for tuples that have no code."""
    list_growth: ClassVar[int] = 100
    """Those five thresholds grow with the size of the table. This scales the growth, in percent."""
    widest_bits: ClassVar[int] = 1024
    """Above this mean domain size, bits would be far larger than the table, so it is a list from the start."""
    binary_words: ClassVar[int] = 4
    """The most words of bit rows for each tuple of a wide binary table. Above it, a list is smaller and faster."""
    shortest_diagram: ClassVar[int] = 500
    """A table with fewer tuples never becomes a diagram."""
    tuples_per_arc: ClassVar[int] = 10
    """The fewest tuples for each arc at which a table becomes a diagram, if no layer has over 64 arcs."""
    tuples_per_wide_arc: ClassVar[int] = 500
    """The same for a wider diagram, which runs on MDDc."""

    @classmethod
    def list_threshold(cls, base: int, growth: int) -> int:
        return max(base + growth * cls.list_growth // 100, 0)
