"""The head and the tail of what a run prints, in bounded memory however much that is."""

_KEPT_BYTES = 16 << 10


class Excerpt:
    def __init__(self) -> None:
        self._head, self._tail, self._size = b"", b"", 0

    def append(self, data: bytes) -> None:
        room = _KEPT_BYTES - len(self._head)
        self._head, self._tail = self._head + data[:room], (self._tail + data[room:])[-_KEPT_BYTES:]
        self._size += len(data)

    @property
    def text(self) -> str:
        gap = self._size - len(self._head) - len(self._tail)
        marker = b"\n[... %d bytes left out ...]\n" % gap if gap else b""
        return (self._head + marker + self._tail).decode(errors="replace")
