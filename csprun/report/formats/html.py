"""One page that needs no network."""

import os
from functools import partial
from pathlib import Path
from urllib.parse import quote

import jinja2

from csprun.report.contents import Report
from csprun.report.headings import plain
from csprun.report.reading import for_reading
from csprun.version import __version__

_FIRST = ("matrix", "summary", "speedups", "wins", "verdict")


def _address(page: Path | None, file: Path) -> str:
    """A relative link, so that page and file can be moved together; absolute if the page's path is unknown."""
    if page is None:
        return file.resolve().as_uri()
    return quote(os.fsencode(os.path.relpath(file.resolve(), page.parent.resolve())))


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("csprun.report", "formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["printable"] = plain
    environment.filters["address"] = partial(_address, report.destination)
    in_order = sorted(report.tables, key=lambda table: (table.key != "matrix", table.key not in _FIRST))
    tables = for_reading(in_order)
    return environment.get_template("page.html").render(
        report=report,
        opening=[table for table in tables if table.key in _FIRST],
        plots=report.plots if report.runs is not None else [],
        closing=[table for table in tables if table.key not in _FIRST],
        version=__version__,
    )
