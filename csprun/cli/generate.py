"""`csprun generate`"""

import re
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from csprun.errors import UsageError, quoted
from csprun.model import limits
from csprun.run.process.preparation import stop_on_signals

if TYPE_CHECKING:
    from csprun.generate.series import Family

_NEEDED = {"random": ("arity", "variables", "values", "constraints", "tightness"), "crossword": ("words", "grid")}
_MAX_ARITY = 1000


class _Command(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from csprun.generate.series import SERIES

        with formatter.section("Series"):
            formatter.write_dl([(name, series.description) for name, series in SERIES.items()])


def _random(arity: int, variables: int, values: int, constraints: int, tightness: float, forced: bool) -> "Family":
    from csprun.generate.random_tables import RandomTables

    if arity > variables:
        raise UsageError(f"an arity of {arity} needs at least that many variables, not {variables}")
    if not 0 <= tightness <= 1:
        raise UsageError(f"the tightness is the share of tuples that are forbidden, from 0 to 1, not {tightness}")
    if variables * values > limits.VALUES:
        raise UsageError(f"the domains would exceed the limit of {limits.VALUES:,} values")
    allowed = values**arity - round(Fraction(str(tightness)) * values**arity)
    return RandomTables(arity, variables, values, constraints, allowed, forced)


def _crossword(words: Path, grid: str) -> tuple[str, "Family"]:
    from csprun.generate.crossword import Crossword, words_in

    if not (shape := re.fullmatch(r"([1-9][0-9]{0,2})[xX]([1-9][0-9]{0,2})", grid.strip())):
        raise UsageError(f"{quoted(grid)} is not a grid; write rows and columns as 4x8")
    height, width = map(int, shape.groups())
    return f"cw-{words.stem}-vg{height}-{width}", Crossword(words.name, words_in(words), height, width)


@click.command(cls=_Command)
@click.argument("series")
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The folder to write to.",
)
@click.option(
    "--count", type=click.IntRange(1), default=1, metavar="N", help="How many instances, with consecutive seeds."
)
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The first seed.")
@click.option("--arity", type=click.IntRange(1, _MAX_ARITY), metavar="R", help="For random: the variables of a table.")
@click.option(
    "--variables", type=click.IntRange(1, limits.VARIABLES), metavar="N", help="For random: how many variables."
)
@click.option(
    "--values", type=click.IntRange(1, limits.DOMAIN_SIZE), metavar="D", help="For random: the size of a domain."
)
@click.option("--constraints", type=click.IntRange(0), metavar="E", help="For random: how many tables.")
@click.option("--tightness", type=float, metavar="T", help="For random: the fraction of tuples forbidden, from 0 to 1.")
@click.option("--forced", is_flag=True, help="For random: hide a solution.")
@click.option("--words", type=click.Path(path_type=Path), metavar="FILE", help="For crossword: a list of words.")
@click.option("--grid", metavar="4x8", help="For crossword: rows and columns.")
def generate(series: str, out: Path, count: int, seed: int, **given: Any) -> None:
    """Write random instances, travelling salesmen or crosswords as XCSP3 files.

    SERIES is `random`, `crossword`, or one of the series below. Those imitate the benchmarks of the paper, which is
    Yang, Li and Li (2017), but are never its original files. A seed gives the same instance on every machine.

    \b
    Examples:
      csprun generate rand-3-20 --out series --count 10
      csprun generate crossword --out grids --words words.txt --grid 4x8
      csprun generate random --out mine --arity 3 --variables 12 \\
          --values 8 --constraints 20 --tightness 0.6
    """
    from csprun.generate.series import SERIES, write_instance

    stop_on_signals()
    kind, names = series.lower(), {name.lower(): name for name in SERIES}
    if kind not in names and kind not in _NEEDED:
        raise UsageError(f"unknown series {quoted(series)}; choose from {', '.join([*SERIES, *_NEEDED])}")
    needed = _NEEDED.get(kind, ())
    for option, value in given.items():
        if option in needed and value is None:
            raise UsageError(f"{kind} needs --{option}")
        if value is not None and value is not False and option not in needed and (option, kind) != ("forced", "random"):
            raise UsageError(f"--{option} does not apply to {series}")
    if kind == "crossword":
        if (count, seed) != (1, 0):
            raise UsageError("a crossword is not random, so --count and --seed do not apply")
        stem, family = _crossword(given["words"], given["grid"])
        planned = [(0, stem, "A crossword")]
    else:
        if kind == "random":
            parameters = [given[option] for option in needed]
            family, note = _random(**{option: given[option] for option in (*needed, "forced")}), "Random tables"
            stem = "-".join(["rand", *map(str, parameters)])
            if given["forced"]:
                stem += "-fcd"
        else:
            stem, chosen = names[kind], SERIES[names[kind]].chosen
            family = SERIES[stem].family
            note = f"Like the published series {stem}, but not from it" + (chosen and f" (our own choice: {chosen})")
        planned = [(k, f"{stem}-{k}", f"{note}; seed {k}") for k in range(seed, seed + count)]
    for number, name, note in planned:
        write_instance(family, number, path := out / f"{name}.xml.lzma", f"Written by csprun generate. {note}")
        click.echo(path)
