"""A compressed file or an archive that is damaged gives what the intact one gives, or is refused."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
from functools import partial
from pathlib import Path

import pytest

from csprun.campaign import archives
from csprun.campaign.discovery import Discovery
from csprun.errors import InputError, UsageError
from csprun.xcsp import source
from csprun.xcsp.reader import read
from tests.helpers import TINY, write

COMPRESSORS = {
    "gz": partial(gzip.compress, mtime=0),
    "bz2": partial(bz2.compress, compresslevel=1),
    "xz": partial(lzma.compress, preset=0),
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE, preset=0),
}
# One bit turns the n into a dot, which hides a file, and the o into a slash, which makes it a folder.
MEMBERS = {"n.xml": b"<instance>3011</instance>", "s/two": b"<instance>42</instance>"}


def tar_of(members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


def zip_of(members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return stream.getvalue()


def damaged(data):
    """The data with each bit flipped in turn, and cut at each byte."""
    for k, byte in enumerate(data):
        yield data[:k]
        for bit in range(8):
            yield data[:k] + bytes([byte ^ 1 << bit]) + data[k + 1 :]


def found_in(path):
    files = Discovery(path.parent, print).instance_files([path])
    return {Path(file.shown).relative_to(path).as_posix(): Path(file.location).read_bytes() for file in files}


@pytest.mark.parametrize("extension", ["tar.gz", "tar.bz2", "tar.xz", "zip"])
@pytest.mark.slow
def test_no_damage_changes_what_an_archive_holds(tmp_path, extension):
    intact = zip_of(MEMBERS) if extension == "zip" else COMPRESSORS[extension[4:]](tar_of(MEMBERS))
    path = write(tmp_path / f"set.{extension}", intact)
    assert found_in(path) == MEMBERS
    for data in damaged(intact):
        try:
            assert found_in(write(path, data)) == MEMBERS
        except UsageError as error:
            assert "cannot be unpacked: " in str(error)


@pytest.mark.parametrize("extension", COMPRESSORS)
@pytest.mark.slow
def test_no_damage_changes_a_compressed_instance(tmp_path, extension, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", 64)  # as in a large file, parsing starts long before the checksum

    def content(data):
        instance = read(write(tmp_path / "a.xml", data))
        tables = [(scope, rows.tolist()) for scope, rows in instance.supports]
        return instance.names, [domain.tolist() for domain in instance.domains], tables

    intact = COMPRESSORS[extension](TINY.encode())
    wanted = content(intact)
    for data in list(damaged(intact))[:: 1 if extension == "gz" else 4]:
        try:
            assert content(data) == wanted
        except InputError as error:
            assert type(error) is InputError
            assert "damaged or truncated" in str(error) or not source.compression_of(data)


def test_a_damaged_file_is_reported_whatever_its_name(tmp_path):
    write(tmp_path / "a.gz", gzip.compress(TINY.encode())[:-1])
    write(tmp_path / "notes.gz", gzip.compress(b"words"))
    write(tmp_path / "set.tar.gz", gzip.compress(tar_of(MEMBERS))[:-1])
    assert [file.name for file in Discovery(tmp_path, print).instance_files([tmp_path])] == ["a"]


def test_a_truncated_zip_is_not_taken_for_the_zip_inside_it(tmp_path):
    data = zip_of({"a.xml": TINY, "old.zip": zip_of(MEMBERS)}, zipfile.ZIP_STORED)
    with pytest.raises(UsageError, match="directory is missing"):
        found_in(write(tmp_path / "set.zip", data[:-30]))


@pytest.mark.parametrize("folder", ["PKP", "PK\3\4", "BZh91AY&SY"])
def test_a_tar_may_start_like_another_format(tmp_path, folder):
    members = {f"{folder}/a.xml": TINY.encode()}
    assert found_in(write(tmp_path / "set.tar", tar_of(members))) == members
    assert archives.is_archive(write(tmp_path / "set", tar_of(members)))


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_names_may_be_longer_than_the_file_system_allows(tmp_path, pack):
    name = "é" * 300
    members = {f"{name}/{name}.xml": TINY.encode()}
    path = write(tmp_path / "set", pack(members | {name: b"words"}))
    assert found_in(path) == members
    assert [(file.series, file.name) for file in Discovery(tmp_path, print).instance_files([path])] == [(name, name)]
