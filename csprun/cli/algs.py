"""`csprun algs`"""

import click

from csprun.errors import UsageError
from csprun.records import catalogue


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME|FILE.py]...")
def algs(names: tuple[str, ...]) -> None:
    """List the algorithms, or those named, each with its paper and its parameters."""
    from csprun.run.plugins import class_of, parameters_of

    known = list(map(catalogue.find, names) if names else catalogue.available().values())
    width = max(len(algorithm.name) for algorithm in known)
    for algorithm in known:
        try:
            values = " ".join(
                f"{key}={str(value).lower()}" for key, value in parameters_of(class_of(algorithm)).items()
            )
            about = [algorithm.paper, values and f"parameters: {values}"]
        except UsageError as error:  # one broken package must not hide the rest
            if names:
                raise
            about = [algorithm.paper, str(error)]
        click.echo(f"{algorithm.name:{width}}  {'; '.join(filter(None, about))}")
