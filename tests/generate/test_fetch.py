"""`csprun fetch`, against a mirror on this machine and a catalogue of small files."""

import errno
import hashlib
import io
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import PurePosixPath

import pytest
from click.testing import CliRunner

from csprun.cli import main
from csprun.generate.published import Published, published_series
from tests.helpers import TINY


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path)
        if content is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + self.server.withheld))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.files, server.asked, server.series, server.withheld = {}, [], {}, 0
        monkeypatch.setenv("CSPRUN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("csprun.cli.fetch.published_series", lambda: server.series or published_series())
        for command in ("fetch", "generate"):
            monkeypatch.setattr(f"csprun.cli.{command}.stop_on_signals", lambda: None)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def publish(mirror, name, path, content):
    mirror.files[f"/some/one/abc/{path}"] = content
    file = Published("some/one", "abc", PurePosixPath(path), len(content), hashlib.sha256(content).hexdigest())
    mirror.series.setdefault(name, []).append(file)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_the_list_has_sizes_and_sources_and_asks_for_nothing(mirror):
    lines = run("fetch", "--list").stdout.splitlines()
    assert len(lines) == 14 and "cw-lex       206 kB from github.com/xcsp3team/pycsp3" in lines
    for files in published_series().values():
        assert len({file.path.name for file in files}) == len(files)
        assert all(re.fullmatch("[0-9a-f]{40} [0-9a-f]{64}", f"{file.commit} {file.sha256}") for file in files)
    assert mirror.asked == []


def test_only_what_is_missing_or_damaged_is_downloaded_again(mirror, tmp_path):
    publish(mirror, "two", "data/a.xml", TINY.encode())
    publish(mirror, "two", "data/b.xml", TINY.encode() + b"\n")
    done = run("fetch", "two", "--out", tmp_path)
    assert done.stdout == f"{tmp_path}/two: 2 instances\n" and "github.com/some/one" in done.stderr
    (tmp_path / "two/a.xml").write_text("damaged")
    next(tmp_path.glob(".downloads/*b.xml")).write_text("damaged")
    assert run("fetch", "two", "--out", tmp_path).exit_code == 0
    assert [path[-5:] for path in mirror.asked] == ["a.xml", "b.xml", "b.xml"]
    assert (tmp_path / "two/a.xml").read_text() == TINY and files_in(tmp_path / "two") == ["a.xml", "b.xml"]


@pytest.mark.parametrize(
    ("content", "withheld", "cause"), [(None, 0, "404"), (b"other", 0, "SHA-256"), (b"<inst", 9, "IncompleteRead")]
)
def test_a_bad_download_leaves_nothing_and_says_why(mirror, tmp_path, content, withheld, cause):
    publish(mirror, "one", "a.xml", TINY.encode())
    mirror.files["/some/one/abc/a.xml"], mirror.withheld = content, withheld
    done = run("fetch", "one", "--out", tmp_path / "new/folder")
    assert done.exit_code == 2 and cause in done.stderr and "/some/one/abc/a.xml" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_half_a_series_is_not_left_for_bench(mirror, tmp_path):
    publish(mirror, "two", "a.xml", TINY.encode())
    publish(mirror, "two", "b.xml", TINY.encode())
    del mirror.files["/some/one/abc/b.xml"]
    assert run("fetch", "two", "--out", tmp_path).exit_code == 2
    assert not (tmp_path / "two").exists()


@pytest.mark.parametrize(
    ("members", "expected"),
    [
        (["h/Hay-06.xml", "h/Hay-08.xml", "h/notes.txt", "__MACOSX/h/._Hay-06.xml"], ["Hay-06.xml", "Hay-08.xml"]),
        (["lat/qcp-20-0.xml", "lat/qwh-20-0.xml"], ["qcp/qcp-20-0.xml", "qwh/qwh-20-0.xml"]),
        (["all/easy/a-1.xml", "all/hard/a-1.xml", "../a-2.xml"], ["a-2.xml", "easy/a-1.xml", "hard/a-1.xml"]),
    ],
)
def test_an_archive_gets_a_folder_for_each_family(mirror, tmp_path, members, expected):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as zipped:
        for member in members:
            zipped.writestr(member, TINY)
    publish(mirror, "packed", "xml/p.zip", archive.getvalue())
    assert run("fetch", "packed", "--out", tmp_path).exit_code == 0
    assert files_in(tmp_path / "packed") == expected


def test_crosswords_are_those_that_generate_writes(mirror, tmp_path):
    (tmp_path / "lex").write_text("cat lane area nest heart elephants")
    publish(mirror, "cw-lex", "data/lex", (tmp_path / "lex").read_bytes())
    run("fetch", "cw-lex", "--out", tmp_path)
    assert files_in(tmp_path / "cw-lex") == [f"cw-lex-vg{grid}.xml.lzma" for grid in "4-4 4-5 5-5 5-9 9-9".split()]
    run("generate", "crossword", "--words", tmp_path / "lex", "--grid", "4x5", "--out", tmp_path)
    assert (tmp_path / "cw-lex-vg4-5.xml.lzma").read_bytes() == (tmp_path / "cw-lex/cw-lex-vg4-5.xml.lzma").read_bytes()


def test_a_series_can_be_on_another_disk_than_its_downloads(mirror, tmp_path, monkeypatch):
    def between_disks(*_):
        raise OSError(errno.EXDEV, "Invalid cross-device link")

    publish(mirror, "one", "a.xml", TINY.encode())
    monkeypatch.setattr("os.rename", between_disks)
    monkeypatch.setattr("os.replace", between_disks)
    assert run("fetch", "one", "--out", tmp_path).exit_code == 0
    assert (tmp_path / "one/a.xml").read_text() == TINY


def test_a_folder_that_cannot_be_written_is_named(mirror, tmp_path):
    publish(mirror, "one", "a.xml", TINY.encode())
    (tmp_path / "one").touch()
    done = run("fetch", "one", "--out", tmp_path)
    assert done.exit_code == 2 and f"cannot write {tmp_path}/one: " in done.stderr


def test_a_wrong_name_stops_it_before_any_download(mirror, tmp_path):
    done = run("fetch", "cw-lex", "cw-uk", "--out", tmp_path)
    assert done.exit_code == 2 and "'cw-uk'; choose from rand-2" in done.stderr and mirror.asked == []
