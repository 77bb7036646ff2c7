"""`csprun algs`"""

import inspect

import click

from csprun.errors import UsageError
from csprun.records import catalogue


def _setting(key: str, value: object) -> str:
    return key if value is inspect.Parameter.empty else f"{key}={str(value).lower()}"


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME|FILE.py]...")
@click.option("--searches", is_flag=True, help="List the searches.")
@click.option("--encodings", is_flag=True, help="List the encodings.")
def algs(names: tuple[str, ...], searches: bool, encodings: bool) -> None:
    """List the algorithms, searches or encodings, with their sources and parameters.

    \b
    Examples:
      csprun algs
      csprun algs --searches
      csprun algs chs mine.py
    """
    from csprun.solver.plugins import find_any, load, parameters_of

    asked = {catalogue.ALGORITHM: not (names or searches or encodings)}
    asked |= {catalogue.SEARCH: searches, catalogue.ENCODING: encodings}
    known = [plugin for name in names for plugin in find_any(name)]
    known += [plugin for kind in asked if asked[kind] for plugin in catalogue.available(kind).values()]
    width = max(len(plugin.name) for plugin in known)
    for plugin in known:
        try:
            values = " ".join(_setting(key, value) for key, value in parameters_of(load(plugin)).items())
            about = [plugin.paper, values and f"parameters: {values}"]
        except UsageError as error:  # one broken package must not hide the rest
            if names:
                raise
            about = [plugin.paper, str(error)]
        click.echo(f"{plugin.name:{width}}  {'; '.join(filter(None, about))}")
