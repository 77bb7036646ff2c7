"""The line of each element. libxml2 keeps it in 16 bits, and past line 65,535 guesses it from the text nearby."""

import re
from collections import deque

import numpy as np

_HIDDEN = re.compile(
    rb"(<!--)(?:[^-]++|-(?!->))*+(-->)?|(<!\[CDATA\[)(?:[^\]]++|\](?!\]>))*+(\]\]>)?|(<\?)(?:[^?]++|\?(?!>))*+(\?>)?"
)
"""Comments, CDATA and processing instructions, in which `<` opens no tag.

Odd groups match the opening marks, so the last matched group is odd if the text ends before the closing mark.
"""
_LONGEST_OPENER = len(b"<![CDATA[")
_LESS, _GREATER, _NEWLINE, _SLASH, _BANG = b"<>\n/!"


class TagLines:
    """Scans XML chunk by chunk, and queues the line on which each start tag ends, which is where its text begins."""

    def __init__(self) -> None:
        self.queue: deque[int] = deque()
        self._line = 1
        self._unfinished = b""
        """If the last chunk ended inside markup, enough of that markup to recognise it and find its end."""

    def follow(self, chunk: bytes) -> None:
        data = self._unfinished + chunk
        codes, self._unfinished = np.frombuffer(data, np.uint8), b""
        if b"<" not in data:
            self._line += int(np.count_nonzero(codes == _NEWLINE))
            return
        opens, closes, newlines = (np.flatnonzero(codes == code) for code in (_LESS, _GREATER, _NEWLINE))
        if hidden := list(_HIDDEN.finditer(data)) if b"!" in data or b"?" in data else []:
            edges = np.array([match.span() for match in hidden]).ravel()
            opens = opens[edges.searchsorted(opens, "right") % 2 == 0]
            if (group := hidden[-1].lastindex or 0) % 2:
                self._unfinished = hidden[-1][group] + data[max(hidden[-1].end(group), len(data) - 2) :]
        if len(opens) and data.find(b">", opens[-1]) < 0:
            self._unfinished, opens = data[opens[-1] : opens[-1] + _LONGEST_OPENER], opens[:-1]
        self._unfinished = self._unfinished.replace(b"\n", b" ")  # counted already
        starts = opens[(codes[opens + 1] != _SLASH) & (codes[opens + 1] != _BANG)]
        ends = np.append(closes, len(data))[closes.searchsorted(starts)]
        self.queue += (self._line + newlines.searchsorted(ends)).tolist()
        self._line += len(newlines)
