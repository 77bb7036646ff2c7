import io
import shutil
import tarfile
import zipfile
from pathlib import Path

import pytest

from csprun import load_results
from csprun.campaign.discovery import Discovery
from csprun.errors import InputError, UsageError
from csprun.xcsp.reader import read
from tests.helpers import TINY, csprun, pigeons, write


@pytest.fixture
def find(tmp_path_factory):
    def find(*paths):
        return Discovery(find.scratch, find.notes.append).instance_files(paths)

    find.scratch, find.notes = tmp_path_factory.mktemp("scratch"), []
    return find


def names(files):
    return [Path(file.shown).name for file in files]


def test_discovery_is_natural_and_skips_what_is_no_instance(tmp_path, find):
    for name in ("i-10.xml", "i-2.XML.xz", "sub/plain", ".hidden.xml"):
        write(tmp_path / name, "<!-- a note -->" + TINY)
    write(tmp_path / "README.md", "Files start with <instance>.")
    write(tmp_path / "empty.xml", "")
    (tmp_path / "sub" / "loop").symlink_to(tmp_path)
    assert names(find(tmp_path, tmp_path / "i-10.xml")) == ["empty.xml", "i-2.XML.xz", "i-10.xml", "plain"]


def test_backups_are_skipped_unless_asked_for_alone(tmp_path, find):
    files = [write(tmp_path / name, TINY) for name in ("a.xml", "a.xml~", "a.xml.BAK", "a.orig", "a.swp", "#a.xml#")]
    assert names(find(tmp_path)) == names(find(*files)) == ["a.xml"]
    assert find.notes[0].startswith("skipped 5 backup files: ")
    assert names(find(files[1])) == ["a.xml~"]


@pytest.mark.parametrize("form", ["tar", "gztar", "bztar", "xztar", "zip"])
def test_an_archive_is_like_its_folder(tmp_path, find, form):
    for name in ("s/i-10.xml", "s/i-2", "s/i-2.bak", "s/._i-10.xml", "t/p.xml", "top.xml"):
        write(tmp_path / "set" / name, f"<!-- {name} -->{TINY}")
    write(tmp_path / "set" / "README", "words")
    archive = Path(shutil.make_archive(tmp_path / "downloads" / "set", form, tmp_path / "set"))

    def seen(path):
        return [(file.series, file.name, file.sha256) for file in find(path)]

    assert len(seen(archive)) == 4
    assert seen(archive) == seen(archive.parent) == seen(tmp_path / "set") == seen(tmp_path)
    assert "skipped 1 archive beside unpacked instances" in "".join(find.notes)
    write(archive, archive.read_bytes()[: 1024 if form == "tar" else 200])
    with pytest.raises(UsageError, match="cannot be unpacked"):
        find(archive)


def test_nothing_is_written_or_read_outside_the_scratch_space(tmp_path, find):
    outside = write(tmp_path / "outside.xml", "untouched")
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        link = tarfile.TarInfo("link.xml")
        link.type, link.linkname = tarfile.SYMTYPE, str(write(tmp_path / "other.xml", TINY))
        archive.addfile(link)
        for name in ("../../up.xml", str(outside)):
            member = tarfile.TarInfo(name)
            member.size = len(TINY)
            archive.addfile(member, io.BytesIO(TINY.encode()))
    files = find(tmp_path / "a.tar")
    assert sorted(names(files)) == ["outside.xml", "up.xml"]
    assert all(Path(file.location).parent.parent == find.scratch for file in files)
    assert outside.read_text() == "untouched"
    assert "1 link out of the archive" in find.notes[0]


def test_a_member_over_the_limit_is_not_written_out(tmp_path, find, monkeypatch):
    for module in ("csprun.campaign.archives", "csprun.model.limits"):
        monkeypatch.setattr(f"{module}.FILE_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("big.xml", TINY + " " * 50_000)
    [file] = find(tmp_path / "a.zip")
    assert Path(file.location).stat().st_size == 1001
    with pytest.raises(InputError, match="exceeds the limit"):
        read(file.location)


def test_a_campaign_on_an_archive_names_its_members_and_resumes(tmp_path):
    write(tmp_path / "x" / "s" / "a.xml", "<instance")
    write(tmp_path / "x" / "s" / "p.xml", pigeons(4))
    shutil.make_archive(tmp_path / "set", "gztar", tmp_path / "x")
    for words in ("2 runs to make", "0 runs to make"):
        assert words in csprun("bench", "set.tar.gz", "--alg", "ct", cwd=tmp_path).stderr
    broken, solved = load_results(tmp_path / "results" / "set")
    assert broken.message.startswith("set.tar.gz/s/a.xml:1: ")
    assert (broken.nodes, solved.nodes, solved.path) == (None, 5, "../../set.tar.gz/s/p.xml")


def test_a_members_series_is_the_folder_that_directly_holds_it(tmp_path, find):
    for name in ("all/s/a.xml", "all/t/a.xml"):
        write(tmp_path / "set" / name, TINY)
    archive = Path(shutil.make_archive(tmp_path / "set", "tar", tmp_path / "set"))
    assert [file.series for file in find(archive)] == ["s", "t"]


def test_a_hard_link_in_an_archive_is_an_instance(tmp_path, find):
    with tarfile.open(tmp_path / "set.tar", "w") as archive:
        archive.add(write(tmp_path / "a.xml", TINY), "a.xml")
        link = tarfile.TarInfo("b.xml")
        link.type, link.linkname = tarfile.LNKTYPE, "a.xml"
        archive.addfile(link)
    files = find(tmp_path / "set.tar")
    assert names(files) == ["a.xml", "b.xml"]
    assert Path(files[1].location).read_text() == TINY
