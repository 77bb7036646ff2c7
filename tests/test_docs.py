"""Runs the examples of the manual. A block after `<!-- not run -->` needs something that a test does not have."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import csprun
import csprun.encoding
import csprun.heuristic
import csprun.propagator
from csprun.cli import main
from tests.helpers import ROOT, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (not run|file: \S+) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)


def examples(page):
    return [
        block for block in BLOCK.findall(page.read_text()) if block[0] != "not run" and block[1] in ("sh", "python")
    ]


@pytest.mark.examples
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples(page, tmp_path):
    (tmp_path / "instances").symlink_to(ROOT / "instances")
    for name in ("baseline", "crosswords", "reproduce"):
        shutil.copytree(ROOT / "results" / name, tmp_path / "results" / name)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for mark, language, text in examples(page):
        if mark:
            write(tmp_path / mark.removeprefix("file: "), text)
            continue
        command = ["bash", "-e", "-c", text] if language == "sh" else [sys.executable, "-c", text]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, text + done.stderr


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results" / "README.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def documented_names(text):
    """Whole names in backticks, and options anywhere. Neither `bit_count` nor the word "bit" documents `bit`."""
    spans = re.findall(r"`([^`]+)`", BLOCK.sub("", text))
    options = re.findall(r"--[\w-]+", text)
    return {name for span in spans if span[0] != "." for name in re.findall(r"[\w-]+", span)} | set(options)


def test_only_a_whole_name_in_backticks_counts_as_documented():
    assert documented_names("a bit: `bit_count(word)`, `--no-compile`") == {"bit_count", "word", "--no-compile"}


def test_every_public_name_and_key_is_in_the_manual():
    documented = {name for page in PAGES for name in documented_names(page.read_text())}
    names = [*csprun.__all__, *csprun.propagator.__all__, *csprun.Record.__dataclass_fields__]
    names += [*csprun.heuristic.__all__, *csprun.encoding.__all__]
    assert [name for name in names if name not in documented and name != "__version__"] == []


def test_every_option_has_help_and_every_option_of_an_example_exists():
    for name, command in main.commands.items():
        options = [p for p in command.params if p.opts[0][0] == "-"]
        assert [p.name for p in options if not p.help] == []
        shown = [line for page in PAGES for line in re.findall(rf"csprun {name} [^`'|\n]*", page.read_text())]
        assert set(re.findall(r" (--[\w-]+)", " ".join(shown))) <= {"--help", *(p.opts[0] for p in options)}
