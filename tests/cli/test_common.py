import pytest

from csprun.cli.bench import bench
from csprun.cli.compare import compare


@pytest.mark.parametrize("command", [bench, compare])
def test_a_list_that_is_given_twice_is_joined(command):
    options = command.make_context("", ["series", "--search", "dom,lex", "--search", "chs"]).params
    assert (options["search"], options["encoding"]) == ("dom,lex,chs", "none")
