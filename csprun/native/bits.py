"""Operations on 64-bit words.

Words are signed like every other integer, because Numba turns a mix of signed and unsigned into a float.
`&`, `|`, `^` and `~` give the same bits compiled and uncompiled; for the rest, use these functions.
"""

from collections.abc import Iterator

_ALL = (1 << 64) - 1


def bit(position: int) -> int:
    """The word that has only bit `position % 64` set."""
    position &= 63
    return -(1 << 63) if position == 63 else 1 << position


def bit_count(word: int) -> int:
    return (int(word) & _ALL).bit_count()


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return highest_bit(int(word) & -int(word))


def highest_bit(word: int) -> int:
    """The position of the highest set bit of a word that is not zero."""
    if not word:
        raise ValueError("the word has no set bit")
    return (int(word) & _ALL).bit_length() - 1


def ones(word: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    word = int(word) & _ALL
    while word:
        yield lowest_bit(word)
        word &= word - 1


def word_count(bits: int) -> int:
    """How many words hold that many bits."""
    return (bits + 63) >> 6


def shifted_left(word: int, places: int) -> int:
    """`word << places % 64`, without the bits that leave the word."""
    return ((word << (places & 63)) + (1 << 63) & _ALL) - (1 << 63)
