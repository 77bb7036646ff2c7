import hashlib
import itertools
import lzma
import subprocess

import numpy as np
import pytest

from csprun.generate.draws import Draws
from csprun.generate.random_tables import RandomDiagrams, RandomTables
from csprun.generate.tsp import Tsp, shortest_tour
from csprun.posting.survey import survey
from csprun.run.peers.solvers import Ace
from csprun.xcsp.reader import read
from tests.helpers import csprun, figures, write
from tests.run.peers.test_solvers import installed

RANDOM = ["random", "--arity", 3, "--variables", 6, "--values", 4, "--constraints", 5, "--tightness", 0.25]


def test_draws_are_splitmix64():
    draws = Draws()
    draws._next = 1
    assert draws._words(2).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize(
    ("series", "digest"),
    [("rand-10-20", "355d9049a77e"), ("rand-3-20-fcd", "e74458892ec4"), ("tsp-20", "08e8a0ed1861")],
)
def test_a_seed_always_gives_the_same_text(tmp_path, series, digest):
    csprun("generate", series.upper(), "--out", tmp_path, "--seed", 7)
    text = lzma.decompress((tmp_path / f"{series}-7.xml.lzma").read_bytes())
    assert f"Like the published series {series}, but not from it; seed 7".encode() in text[:400]
    assert hashlib.sha256(text).hexdigest()[:12] == digest


def test_random_has_exactly_its_parameters_and_count_continues_the_seed(tmp_path):
    files = csprun("generate", *RANDOM, "--out", tmp_path, "--count", 2).stdout.split()
    [again] = csprun("generate", *RANDOM, "--out", tmp_path / "again", "--seed", 1).stdout.split()
    found = survey(read(files[0]))
    assert (found.domain_sizes, found.arities) == ([4] * 6, {3: 5})
    assert {table.tightness for table in found.tables} == {0.25}
    first, second, second_again = (lzma.decompress((tmp_path / file).read_bytes()) for file in (*files, again))
    assert first.partition(b"-->")[2] != second.partition(b"-->")[2]
    assert second == second_again


@pytest.mark.parametrize("allowed", [1, 3, 9])
def test_forced_instances_are_satisfiable_where_others_are_not(allowed):
    for forced, status in ((True, "SAT"), (False, "UNSAT")):
        assert figures(RandomTables(2, 12, 4, 66, allowed, forced).build(Draws(0)))["status"] == status


def test_tuples_are_distinct_in_a_universe_beyond_64_bits():
    rows = Draws(0).tuples(10, 30, 500)
    assert (len(np.unique(rows, axis=0)), rows.min(), rows.max()) == (500, 0, 9)


def test_more_sharing_gives_smaller_diagrams():
    less, more = (survey(RandomDiagrams(6, 8, 4, 10, p, 1).build(Draws(0))).tables for p in (0.3, 0.9))
    assert 4 * sum(table.nodes for table in more) < sum(table.nodes for table in less)


def test_a_tsp_asks_for_the_length_of_the_shortest_tour():
    tours = [(0, *rest) for rest in itertools.permutations(range(1, 6))]
    for seed in range(20):
        costs = Draws(seed).below(100, 36).reshape(6, 6)
        assert shortest_tour(costs) == min(costs[tour, np.roll(tour, -1)].sum() for tour in tours)
    assert figures(Tsp(8).build(Draws(0)))["status"] == "SAT"


def test_a_crossword_from_any_word_list(tmp_path):
    words = write(tmp_path / "my--list.txt", "AB\r\ncd\r\nab\r\nace\r\nbdf\r\nef\r\nné\r\nx-y\r\n".encode("utf-16"))
    csprun("generate", "crossword", "--words", words, "--grid", "2x3", "--out", tmp_path)
    found = figures(tmp_path / "cw-my--list-vg2-3.xml.lzma")
    assert (found["solutions"], list(found["solution"].values())) == (1, [0, 2, 4, 1, 3, 5])


def test_ace_reads_what_is_written(tmp_path):
    installed("ace")
    [file] = csprun("generate", *RANDOM, "--forced", "--out", tmp_path).stdout.split()
    assert "s SATISFIABLE" in subprocess.run(Ace("ace").command(file, 1000), capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([*RANDOM, "--arity", 7], "at least that many variables"),
        ([*RANDOM, "--tightness", "nan"], "from 0 to 1"),
        ([*RANDOM, "--tightness", 1, "--forced"], "no solution can be forced"),
        ([*RANDOM, "--arity", 6, "--values", 1000], "the limit of a file"),
        (RANDOM[:-2], "needs --tightness"),
        (["tsp-20", "--arity", 3], "does not apply"),
        (["cril"], "unknown series"),
        (["crossword", "--words", "absent", "--grid", "4x4"], "No such file"),
        (["crossword", "--words", __file__, "--grid", "4by4"], "not a grid"),
        (["crossword", "--words", __file__, "--grid", "4x400"], "no word of 400 letters"),
    ],
    ids=range(10),
)
def test_impossible_parameters(tmp_path, arguments, words):
    done = csprun("generate", *arguments, "--out", tmp_path / "out")
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert words in done.stderr
