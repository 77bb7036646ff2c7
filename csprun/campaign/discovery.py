"""Finds the instance files under the paths that the user gave."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from csprun.campaign import archives
from csprun.campaign.objects import files_for
from csprun.common.text import counted, natural
from csprun.errors import InputError, UsageError
from csprun.model.instance import Instance
from csprun.run.job import InstanceFile
from csprun.xcsp.names import ARCHIVE_EXTENSION, instance_name
from csprun.xcsp.source import damage_in, utf8_chunks

INSTANCE_NAME = re.compile(r"\.(xml|xcsp3?)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)
_INSTANCE_START = re.compile(rb"\s*(?:(?><!--.*?-->|<[!?][^>]*>)\s*)*+<instance[\s>]", re.DOTALL)
BACKUP_NAME = re.compile(r"(~|\.(bak|orig|swp)|^#.*#)(\.(gz|bz2|xz|lzma))?$", re.IGNORECASE)


def _is_instance(path: Path) -> bool:
    """A broken file counts if it is named as an instance or cannot be decompressed, so that it is reported."""
    if INSTANCE_NAME.search(path.name):
        return path.is_file() or not path.exists()
    try:
        return path.is_file() and _INSTANCE_START.match(next(utf8_chunks(path))) is not None
    except InputError:
        return not ARCHIVE_EXTENSION.search(path.name) and damage_in(path) is not None


def _is_instance_or_archive(path: Path) -> bool:
    return bool(ARCHIVE_EXTENSION.search(path.name)) or _is_instance(path)


def _files_under(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[Path]:
    if (real := folder.resolve()) in above:  # a link that leads back up
        return
    for path in sorted(folder.iterdir(), key=lambda path: natural(path.name)):
        if not path.name.startswith("."):
            yield from _files_under(path, above | {real}) if path.is_dir() else [path]


class Discovery:
    """Finds the instances under some paths. It unpacks archives into `scratch`, and tells `note` of skipped files."""

    def __init__(self, scratch: Path, note: Callable[[str], None]) -> None:
        self._scratch, self._note = scratch, note

    def instance_files(self, given: Sequence[Path | Instance]) -> list[InstanceFile]:
        """The files come first, and then the objects."""
        paths = [each for each in given if isinstance(each, Path)]
        files = self._files_of(paths) if paths else []
        return files + files_for([each for each in given if isinstance(each, Instance)], files, self._scratch)

    def _files_of(self, paths: Sequence[Path]) -> list[InstanceFile]:
        found: dict[str, InstanceFile] = {}
        for path in paths:
            if not path.exists():
                raise UsageError(f"{path}: no such file or folder")
            if not (files := self._files_at(path)):
                raise UsageError(f"{path} holds no XCSP instance")
            for file in files:
                found.setdefault(os.path.join(Path(file.shown).parent.resolve(), Path(file.shown).name), file)
        backups = [file for file in found.values() if BACKUP_NAME.search(Path(file.shown).name)]
        if [Path(file.shown) for file in found.values()] == list(paths) and len(backups) == len(paths):
            return backups  # they were asked for by name, and not by a shell's *
        self._note_skipped([file.shown for file in backups], "backup file")
        if len(backups) == len(found):
            raise UsageError(f"{paths[0]} holds no XCSP instance but backups")
        return [file for file in found.values() if file not in backups]

    def _files_at(self, path: Path) -> list[InstanceFile]:
        if not path.is_dir():
            return self._files_in_archive(path) if archives.is_archive(path) else [InstanceFile.at(path)]
        everything = list(_files_under(path))
        packed = [file for file in everything if ARCHIVE_EXTENSION.search(file.name)]
        if plain := [InstanceFile.at(file) for file in everything if _is_instance(file)]:
            # Such an archive is most often the one that these files came out of.
            self._note_skipped(list(map(str, packed)), "archive", " beside unpacked instances; name one to run it")
            return plain
        return [file for archive in packed for file in self._files_in_archive(archive)]

    def _files_in_archive(self, archive: Path) -> list[InstanceFile]:
        members, files = archives.unpacked(archive, self._scratch, _is_instance_or_archive), []
        inner = [member for member in members if ARCHIVE_EXTENSION.search(member.name)]
        self._note_skipped([str(archive / member) for member in inner], "archive", " inside another")
        for member in sorted(members.keys() - inner, key=lambda member: natural(str(member))):
            if copy := members[member]:
                series = member.parent.name or ARCHIVE_EXTENSION.sub("", archive.name)
                shown = archive / member
                file = replace(InstanceFile.at(copy), name=instance_name(shown), series=series)
                files.append(replace(file, path=shown.as_posix(), shown=str(shown)))
        self._note_skipped([str(archive / m) for m, copy in members.items() if not copy], "link", " out of the archive")
        return files

    def _note_skipped(self, names: list[str], kind: str, why: str = "") -> None:
        if names:
            shown = ", ".join(names[:5])
            if len(names) > 5:
                shown += ", ..."
            self._note(f"skipped {counted(len(names), kind)}{why}: {shown}")
