"""Options that several commands share."""

import click

from csprun.records.options import DEFAULT_MEMORY, DEFAULT_SEARCH, DEFAULT_TIMEOUT, SEARCHES

search_option = click.option(
    "--search",
    type=click.Choice(list(SEARCHES), case_sensitive=False),
    default=DEFAULT_SEARCH,
    help="; ".join(f"{name} {purpose}" for name, (_, purpose) in SEARCHES.items()) + ".",
)
timeout_option = click.option(
    "--timeout", type=float, default=DEFAULT_TIMEOUT, metavar="S", help="CPU seconds of a whole run."
)
memory_option = click.option(
    "--memory", default=DEFAULT_MEMORY, metavar="SIZE", help="Resident memory of a run, such as 500M."
)
time_option = click.option(
    "--time",
    type=click.Choice(["search", "total"], case_sensitive=False),
    default="search",
    help="The CPU time that tables show. With an outside solver it is always the total.",
)


def listed(options: tuple[str, ...]) -> list[str]:
    """The names in an option that may be repeated, and may hold commas."""
    return [name.strip() for option in options for name in option.split(",") if name.strip()]
