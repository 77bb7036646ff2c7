"""The compiled loop that turns the text of tuples into integers."""

from csprun.native import Bytes, LongGrid, Longs, kernel

STAR = -(1 << 63)
BAD_TOKEN, WRONG_LENGTH = -1, -2
PLACE, LEAST, GREATEST, STARS, UNSORTED = range(5)
"""The items of `notes`: where a fault is; the range of the values; whether there is a star, or a tuple that
does not come after the one before it."""

_SPACE, _OPEN, _CLOSE, _ASTERISK, _PLUS, _COMMA, _MINUS, _ZERO, _NINE, _BAR = b" ()*+,-09|"
_TENTH = ((1 << 63) - 1) // 10


def _skip_spaces(text: Bytes, at: int) -> int:
    while 0 < text[at] <= _SPACE:
        at += 1
    return at


def _comes_before(first: Longs, second: Longs) -> bool:
    i = 0
    while i < len(first) - 1 and first[i] == second[i]:
        i += 1
    return first[i] < second[i]


@kernel
def scan_tuples(text: Bytes, bracketed: bool, rows: LongGrid, notes: Longs) -> int:
    """Read `(1,2)(3,*)`, or else `1 2|3 4`, up to a zero byte. Return the number of tuples kept, or a fault.

    A tuple with a value beyond 64 bits lies outside every domain, and is dropped. The last bracket may be
    missing, as it is in a published file that other solvers read.
    """
    arity, count, least, greatest = rows.shape[1], 0, 0, 0
    at = _skip_spaces(text, 0)
    while text[at]:
        opening, length, fits, more = at, 0, True, True
        if bracketed:
            if text[at] != _OPEN:
                notes[PLACE] = at
                return BAD_TOKEN
            at = _skip_spaces(text, at + 1)
        while more:
            token, value = at, 0
            if text[at] == _ASTERISK:
                value, notes[STARS] = STAR, 1
                at += 1
            else:
                if text[at] == _MINUS or text[at] == _PLUS:
                    at += 1
                digits = at
                while _ZERO <= text[at] <= _NINE:
                    digit = text[at] - _ZERO
                    if value < _TENTH or (value == _TENTH and digit <= 7):
                        value = 10 * value + digit
                    else:
                        fits = False
                    at += 1
                if at == digits:
                    notes[PLACE] = token
                    return BAD_TOKEN
                if text[token] == _MINUS:
                    value = -value
                least, greatest = min(least, value), max(greatest, value)
            if length < arity:
                rows[count, length] = value
            length += 1
            end, at = at, _skip_spaces(text, at)
            more = text[at] != (_CLOSE if bracketed else _BAR) and text[at] != 0
            if more and (text[at] != _COMMA if bracketed else at == end):
                notes[PLACE] = token
                return BAD_TOKEN
            if text[at] and (bracketed or not more):
                at = _skip_spaces(text, at + 1)
        if length != arity:
            notes[PLACE] = opening
            return WRONG_LENGTH
        notes[UNSORTED] |= count > 0 and not _comes_before(rows[count - 1], rows[count])
        count += fits
    notes[LEAST], notes[GREATEST] = least, greatest
    return count
