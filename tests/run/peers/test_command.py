import shlex

import pytest

from csprun.errors import UsageError
from csprun.run.peers.command import solver_from
from tests.helpers import write


@pytest.mark.parametrize(
    "command",
    ["cat < {}", "cat {}|tail", "cat {} 2>log", "cd x && cat", "cat {}; true", "cat $HOME", "cat `ls`", "A=1 cat"],
)
def test_shell_words_are_refused_with_a_cure_that_is_accepted(command):
    with pytest.raises(UsageError, match="needs a shell") as caught:
        solver_from(f"s={command}")
    cure = shlex.split(str(caught.value).partition("--solver ")[2].rpartition(", or")[0])[0]
    shell, option, text = solver_from(cure.replace("\\$", "$").replace("\\`", "`")).words
    assert (shell, option, text.removesuffix(" {}")) == ("sh", "-c", command.removesuffix(" {}"))


def test_quoted_shell_words_are_arguments():
    assert solver_from("""s=cat '<' "a;b" \\| --x=1 lib/*""").words == ("cat", "<", "a;b", "|", "--x=1", "lib/*")


@pytest.mark.parametrize(
    "words", ["lib/a", "--options=lib/a", "@lib/a", "-clib/a", "lib", "-cp x:lib/*", "-c 'cat lib/a {}'", "."]
)
def test_the_version_follows_what_the_command_names(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "lib" / "a", "1")
    solver = solver_from(f"s=cat {words}")
    first = solver.version()
    write(tmp_path / "results" / "runs.jsonl", "ours")
    write(tmp_path / "lib" / "a", "1")
    assert solver.version() == first
    write(tmp_path / "lib" / "a", "22")
    assert solver.version() != first
