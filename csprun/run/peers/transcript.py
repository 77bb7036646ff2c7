"""What matters in a solver's output, kept in bounded memory however much it prints."""

import codecs
import re
from typing import BinaryIO

from csprun.run.process.output import Excerpt

_MOST_VALUE_BYTES = 64 << 20
_LONGEST_LINE = 4096
_COLOUR = re.compile(rb"\x1b\[[0-9;]*m")
_KEPT_LINE = re.compile(rb"\n([svo])[ \t]([^\n]*)")
_STATUSES = {b"SATISFIABLE", b"UNSATISFIABLE", b"OPTIMUM FOUND", b"UNKNOWN", b"UNSUPPORTED"}
_COST = re.compile(rb"\s*([+-]?[0-9]{1,1000})(?:\s|$)")


class Transcript:
    """The statuses, costs and solution that a solver has printed."""

    def __init__(self) -> None:
        self.statuses: set[str] = set()
        self.cost: int | None = None
        """What the last `o` line says."""
        self.extremes: dict[str, int] = {}
        """The best that any `o` line says, for each sense of an objective."""
        self.values = bytearray()
        """The `v` lines, from the last `<instantiation` if there is one."""
        self._earlier_values = bytearray()
        self._unfinished, self._skips_line = bytearray(), False
        self._output, self._errors = Excerpt(), Excerpt()

    def receive_output(self, data: bytes) -> None:
        self._output.append(data)
        if self._skips_line:
            _, newline, data = data.partition(b"\n")
            self._skips_line = not newline
        whole, newline, rest = data.rpartition(b"\n")
        if newline:
            self._read_lines(bytes(self._unfinished) + whole)
            self._unfinished.clear()
        self._unfinished += rest
        if len(self._unfinished) > (
            _MOST_VALUE_BYTES if self._unfinished.startswith((b"v", b"\x1b")) else _LONGEST_LINE
        ):
            self._unfinished, self._skips_line = bytearray(), True

    def receive_errors(self, data: bytes) -> None:
        self._errors.append(data)

    def finish(self) -> None:
        self.receive_output(b"\n")

    def _read_lines(self, lines: bytes) -> None:
        lines = _COLOUR.sub(b"", lines) if b"\x1b" in lines else lines
        for letter, text in _KEPT_LINE.findall(b"\n" + lines):
            if letter == b"s":
                if text.strip() in _STATUSES:
                    self.statuses.add(text.strip().decode())
            elif letter == b"o":
                if match := _COST.match(text):
                    self.cost = int(match[1])
                    costs = [self.cost, *self.extremes.values()]
                    self.extremes = {"minimize": min(costs), "maximize": max(costs)}
            elif b"<instantiation" in text:
                self._earlier_values = self.last_whole_solution()
                self.values = bytearray(text[text.rindex(b"<instantiation") :] + b"\n")
            elif len(self.values) < _MOST_VALUE_BYTES:
                self.values += text + b"\n"

    def last_whole_solution(self) -> bytearray:
        """A solver may be stopped in the middle of printing one."""
        return self.values if b"</values>" in self.values else self._earlier_values

    def texts(self) -> list[str]:
        """The head and the tail of standard output, and of standard error."""
        return [_COLOUR.sub(b"", excerpt.text.encode()).decode() for excerpt in (self._output, self._errors)]


def transcript_of(saved: BinaryIO) -> Transcript:
    """Output saved in a file. One without `s` and `v` lines is taken as the solution itself."""
    transcript, beginning = Transcript(), bytearray()
    data = saved.read(1 << 20).removeprefix(codecs.BOM_UTF8)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell redirects
        data = (data + saved.read(2 * _MOST_VALUE_BYTES)).decode("utf-16", "replace").encode()
    while data:
        transcript.receive_output(data)
        beginning += data[: max(_MOST_VALUE_BYTES - len(beginning), 0)]
        data = saved.read(1 << 20)
    transcript.finish()
    if not transcript.values and (b"<instantiation" in beginning or re.fullmatch(rb"[\s0-9+-]*", beginning)):
        transcript.values = beginning
    return transcript
