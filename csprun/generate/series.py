"""The series of the paper's Table 1 that can be generated, and the writing of their files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from csprun.generate.draws import Draws
from csprun.generate.random_tables import RandomDiagrams, RandomTables
from csprun.generate.tsp import Tsp
from csprun.model.instance import Instance
from csprun.xcsp.portable import portable
from csprun.xcsp.writer import save, xcsp3_chunks


class Family(Protocol):
    """`str` of it gives its parameters."""

    def build(self, draws: Draws, /) -> Instance: ...


@dataclass(frozen=True)
class Series:
    family: Family
    count: int
    """How many instances the paper has."""
    chosen: str = ""
    """The parameters that no published source confirms."""

    @property
    def description(self) -> str:
        choice = f" Our own choice: {self.chosen}." if self.chosen else ""
        return f"{self.family}. The paper has {self.count}.{choice}"


_MULTIPLE = "all but the arity"
SERIES = {
    "bdd-18": Series(RandomTables(18, 21, 2, 133, 57_672, shared=True), 35),
    "rand-8-20": Series(RandomTables(8, 20, 5, 18, 78_125), 20),
    "rand-10-20": Series(RandomTables(10, 20, 10, 5, 10_000), 20),
    "rand-10-60": Series(RandomTables(10, 60, 20, 30, 51_200), 46),
    "rand-15-23": Series(RandomTables(15, 23, 3, 16, 150_000), 25),
    "rand-3-20": Series(RandomTables(3, 20, 20, 60, 2_944), 50),
    "rand-3-20-fcd": Series(RandomTables(3, 20, 20, 60, 2_944, forced=True), 50),
    "rand-3-24": Series(RandomTables(3, 24, 24, 76, 5_087), 15),
    "rand-3-24-fcd": Series(RandomTables(3, 24, 24, 76, 5_087, forced=True), 25),
    "rand-5-12": Series(RandomTables(5, 12, 12, 200, 12_442), 50),
    "rand-5-2X": Series(RandomTables(5, 12, 12, 200, 2 * 12_442), 50, _MULTIPLE),
    "rand-5-4X": Series(RandomTables(5, 12, 12, 200, 4 * 12_442), 50, _MULTIPLE),
    "rand-5-8X": Series(RandomTables(5, 12, 12, 200, 8 * 12_442), 27, _MULTIPLE),
    "tsp-20": Series(Tsp(20), 15),
    "tsp-25": Series(Tsp(25), 15),
    "half-7-25": Series(RandomTables(7, 25, 5, 56, 39_062), 23),
    "MDD0.7": Series(RandomDiagrams(7, 24, 5, 56, 0.7, 2), 9, "the constraints, and how a diagram grows"),
    "MDD0.9": Series(RandomDiagrams(7, 24, 5, 56, 0.9, 4), 9, "the constraints, and how a diagram grows"),
}


def write_instance(family: Family, seed: int, path: Path, note: str) -> None:
    """The path should end in .lzma, the one compression that ACE and Choco read."""
    instance = portable(family.build(Draws(family, seed)))
    save(xcsp3_chunks(instance, f"{note}: {family}"), path)
