"""The instance name and series name of a path. The format and compression come from the content instead."""

import re
from pathlib import Path

ARCHIVE_EXTENSION = re.compile(r"\.(zip|tgz|tbz2?|txz|tlz|tar(\.(gz|bz2|xz|lzma))?)$", re.IGNORECASE)
_EXTENSIONS = re.compile(r"(\.(xml|xcsp3?|gz|bz2|xz|lzma))+$", re.IGNORECASE)


def instance_name(path: Path) -> str:
    """The name without its extensions; other dots stay, as in `a7-v24-psh0.7-9.xml.bz2`."""
    return _EXTENSIONS.sub("", path.name) or path.name


def series_name(path: Path) -> str:
    folder = path.absolute().parent
    return (folder.resolve() if folder.name == ".." else folder).name
