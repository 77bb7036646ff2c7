"""`csprun new`"""

import re
import shlex
from importlib.resources import files
from pathlib import Path

import click

from csprun.errors import UsageError, quoted
from csprun.records import catalogue


def _module_named(name: str) -> str:
    everything = {name: plugin for plugins in catalogue.BUILT_IN_OF.values() for name, plugin in plugins.items()}
    if name.lower() not in everything:
        raise UsageError(f"--from takes a built-in name, not {quoted(name)}; choose from {', '.join(everything)}")
    return everything[name.lower()].location.partition(":")[0]


def _importing_copies(text: str, package: str, prefix: str) -> str:
    """The text, with each import from the package turned to the copy of that module."""

    def each_module(found: re.Match[str]) -> str:
        return "\n".join(f"import {prefix}{name} as {name}" for name in found[1].split(", "))

    text = re.sub(rf"^from {re.escape(package)} import (.*)", each_module, text, flags=re.MULTILINE)
    return text.replace(f"from {package}.", f"from {prefix}")


def _copies(module: str, file: Path) -> dict[Path, str]:
    """The texts to write. The other modules of a package go beside the file, where its imports find them."""
    parent, _, name = module.rpartition(".")
    folder = files(parent) / name
    if not folder.is_dir():
        return {file: (files(parent) / f"{name}.py").read_text("utf-8")}
    prefix = re.sub(r"\W|^(?=\d)", "_", file.stem, flags=re.ASCII) + "_"
    names = sorted(each.name for each in folder.iterdir() if each.name.endswith(".py"))
    paths = {name: file if name == "__init__.py" else file.with_name(prefix + name) for name in names}
    return {path: _importing_copies((folder / name).read_text("utf-8"), module, prefix) for name, path in paths.items()}


@click.command()
@click.argument("file", type=click.Path(path_type=Path), metavar="FILE.py")
@click.option("--from", "name", metavar="NAME", help="Copy this built-in algorithm, search or encoding.")
def new(file: Path, name: str | None) -> None:
    """Write a working propagator, search or encoding for you to edit.

    Without --from, the file is a short and simple table propagator.

    \b
    Examples:
      csprun new mine.py
      csprun new my_search.py --from dom-wdeg
    """
    if file.suffix != ".py":
        raise UsageError(f"{file} must end in .py, which is how --alg tells a file from a name")
    copies = _copies("csprun.algorithms.template" if name is None else _module_named(name), file)
    for path in copies:
        if path.exists() or path.is_symlink():
            raise UsageError(f"{path} exists already, and is left as it is")
    file.parent.mkdir(parents=True, exist_ok=True)
    for path, text in copies.items():
        with path.open("xb") as stream:
            stream.write(text.encode())
    if beside := [path.name for path in copies if path != file]:
        click.echo(f"Wrote its modules beside it: {', '.join(beside)}.")
    if bases := re.findall(r"^from (csprun\.(?:algorithms|searches)\.\w+)", "".join(copies.values()), re.MULTILINE):
        click.echo(f"It builds on {', '.join(sorted(set(bases)))}, which it imports from csprun.")
    click.echo(f"Wrote {file}. Next: csprun verify {shlex.quote(str(file))}")
