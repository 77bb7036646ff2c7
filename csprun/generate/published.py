"""Published series: where their files are, and how those become a folder of instances."""

import logging
import os
import re
import shutil
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from csprun.common.text import print_status
from csprun.errors import UsageError

_GITHUB = "https://raw.githubusercontent.com"
_DOWNLOADS = ".downloads"
"""It is hidden, so that `bench` passes over it."""


@dataclass(frozen=True)
class Published:
    repository: str
    commit: str
    path: PurePosixPath
    size: int
    sha256: str

    @property
    def address(self) -> str:
        base = os.environ.get("CSPRUN_MIRROR") or _GITHUB
        return f"{base.rstrip('/')}/{self.repository}/{self.commit}/{self.path}"


def published_series() -> dict[str, list[Published]]:
    series: dict[str, list[Published]] = {}
    for name, sources in tomllib.loads(Path(__file__).with_suffix(".toml").read_text()).items():
        series[name] = [
            Published(source["repository"], source["commit"], PurePosixPath(path), size, sha256)
            for source in sources
            for path, (size, sha256) in source["files"].items()
        ]
    return series


def _first_cause(error: BaseException) -> str:
    """Requests wraps the system's plain reason, such as "Connection refused", in several errors of its own."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error).partition(" for url: ")[0]


def _download(file: Published, folder: Path) -> Path:
    """A copy that is in the folder already is used, if its checksum is right."""
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.WARNING)
    try:
        name, downloader = f"{file.sha256[:16]}-{file.path.name}", pooch.HTTPDownloader()
        return Path(pooch.retrieve(file.address, f"sha256:{file.sha256}", name, folder, downloader=downloader))
    except requests.RequestException as error:
        raise UsageError(f"cannot download {file.address}: {_first_cause(error)}") from None
    except ValueError as error:
        cause = "its SHA-256 is not the published one" if "SHA256" in str(error) else error
        raise UsageError(f"cannot use {file.address}: {cause}") from None


def _members(archive: Path) -> Iterator[tuple[Path, bytes]]:
    """Several families get a folder each: the archive's own, or else the first word of their names."""
    with zipfile.ZipFile(archive) as zipped:
        paths = {name: PurePosixPath(name) for name in zipped.namelist() if re.search(r"(^|/)[^./][^/]*\.xml", name)}
        families = {name: path.parent.name.strip(".") for name, path in paths.items()}
        if len(set(families.values())) == 1:
            families = {name: re.split(r"[\W\d_]", path.name)[0] for name, path in paths.items()}
        are_several = len(set(families.values())) > 1
        for name, path in paths.items():
            yield Path(families[name] if are_several else "", path.name), zipped.read(name)


def _write_crosswords(name: str, word_list: Path, folder: Path) -> None:
    """The paper's grids, from 4 by 4 to 16 by 20, wherever the list has words of both lengths."""
    from csprun.generate.crossword import Crossword, words_in
    from csprun.generate.series import write_instance

    words = words_in(word_list)
    lengths = set(map(len, words))
    grids = [(h, w) for h in range(4, 17) for w in range(h, h + 5) if {h, w} <= lengths]
    for number, (height, width) in enumerate(grids, 1):
        print_status(f"{name}: building grid {number} of {len(grids)}")
        grid = Crossword(name.removeprefix("cw-"), words, height, width)
        path = folder / f"{name}-vg{height}-{width}.xml.lzma"
        write_instance(grid, 0, path, "Written by csprun generate. A crossword")  # the same file, byte for byte


def _write_instances(name: str, file: Published, download: Path, folder: Path) -> None:
    if name.startswith("cw-"):
        _write_crosswords(name, download, folder)
    elif file.path.suffix == ".zip":
        for path, content in _members(download):
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(content)
    else:
        shutil.copyfile(download, folder / file.path.name)


def fetch_series(name: str, files: list[Published], out: Path) -> int:
    """Put a series in `out/name`, and count its instances. None appears there until all are ready."""
    downloads = out / _DOWNLOADS
    new_folders = [folder for folder in (downloads, *downloads.parents) if not folder.exists()]
    try:
        downloads.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=downloads) as scratch:
            for number, file in enumerate(files, 1):
                print_status(f"{name}: file {number} of {len(files)}, {file.path.name}, {file.size:,} bytes")
                _write_instances(name, file, _download(file, downloads), Path(scratch))
            drafts = [path for path in Path(scratch).rglob("*") if path.is_file()]
            for draft in drafts:
                target = out / name / draft.relative_to(scratch)
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(draft, target)  # the series' folder may be a link to another disk
        return len(drafts)
    finally:
        print_status("")
        for folder in new_folders:
            with suppress(OSError):  # only one that is still empty goes
                folder.rmdir()
