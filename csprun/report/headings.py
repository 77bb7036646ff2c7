"""The headings that `--label` and `--tex-label` give to columns."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from csprun.common.text import printable
from csprun.errors import UsageError, quoted
from csprun.report.runs.columns import ReportColumn, called

_FENCE = "\ufdd0"
"""Stands on each side of a heading that has a LaTeX form, so that it is found again inside a title or a note.

Unicode keeps this code for a program's own use.
"""


def plain(text: str) -> str:
    """Text as it is shown where there is no LaTeX."""
    return printable(text.replace(_FENCE, ""))


def wrapped(text: str, letters: int) -> list[str]:
    """Its lines. A name longer than a line is broken, at a joint if it has one, unless it has a LaTeX form."""
    line = f".{{1,{letters}}}"
    lines: list[str] = []
    for word in re.findall(f"(?:{_FENCE}[^{_FENCE}]*{_FENCE}|[^ ])+", text):
        if lines and len(plain(f"{lines[-1]} {word}")) <= letters:
            lines[-1] += f" {word}"
        elif _FENCE in word:
            lines.append(word)
        else:
            lines += re.findall(f"{line}$|{line}(?=[+:])|{line}(?<=[-_/])|{line}", printable(word))
    return lines


def _stem(name: str) -> str:
    """What the columns of a sweep have in common: `mine.py`, of `mine.py:limit=4`."""
    return name.partition(":")[0]


def _parsed(option: str, items: Sequence[str], names: Collection[str]) -> dict[str, str]:
    """Both the name and the text may hold an equals sign, so the longest name that is known wins."""
    known, found = [ReportColumn(alg=name) for name in (*names, *map(_stem, names))], dict[str, str]()
    for item in items:
        splits = [(item[:k], item[k + 1 :]) for k in reversed(range(len(item))) if item[k] == "="]
        if not splits:
            raise UsageError(f"{option} takes NAME=TEXT, as in ct=Compact-Table, and not {quoted(item)}")
        matches = [(meant, text) for name, text in splits if (meant := called(name, known))]
        if not matches:
            raise UsageError(f"{option} {quoted(item)} names no column; the results have {', '.join(names)}")
        meant, text = matches[0]
        if not text.strip():
            raise UsageError(f"{option} {quoted(item)} has no heading after the =")
        found |= {column.alg: text for column in meant}
    return found


@dataclass(frozen=True)
class Headings:
    """Each is keyed by the name of a column, or of a whole sweep."""

    text: Mapping[str, str] = field(default_factory=dict)
    tex: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(
        cls, labels: Sequence[str], tex_labels: Sequence[str], names: Mapping[str, tuple[str, str]]
    ) -> "Headings":
        """`names` has each name that a column goes by, with its parts as `of` takes them."""
        headings = cls(_parsed("--label", labels, names), _parsed("--tex-label", tex_labels, names))
        owners: dict[str, str] = {}
        for name, parts in names.items():
            heading = plain(headings.of(*parts))
            if owners.setdefault(heading, name) != name:
                raise UsageError(f"{owners[heading]} and {name} would both have the heading {quoted(heading)}")
        return headings

    def of(self, name: str, suffix: str = "") -> str:
        """`suffix` tells apart two columns of one name, as in `ct (old)`."""
        whole = name + suffix
        for key in (whole, name, _stem(name)):
            if key in self.text or key in self.tex:
                fence = _FENCE if key in self.tex else ""
                return f"{fence}{self.text.get(key, key)}{fence}{whole.removeprefix(key)}"
        return whole

    def typeset(self, text: str, escaped: Callable[[str], str], from_tex: Callable[[str], str | None]) -> str:
        """The text, with each heading in its LaTeX form, if `from_tex` can draw that. All the rest is escaped."""
        forms = {self.text.get(name, name): tex for name, tex in self.tex.items()}
        parts = []
        for k, part in enumerate(text.split(_FENCE)):
            drawn = from_tex(forms[part]) if k % 2 and part in forms else None
            parts.append(drawn or escaped(part))
        return "".join(parts)
