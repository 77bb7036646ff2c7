"""One page that needs no network."""

import jinja2

from csprun.common.text import printable
from csprun.report.contents import Report
from csprun.version import __version__

_FIRST = ("summary", "speedups")


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("csprun.report", "formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["printable"] = printable
    return environment.get_template("page.html").render(
        report=report,
        opening=[sheet for sheet in report.sheets if sheet.key in _FIRST],
        plots=report.plots if report.is_whole else [],
        closing=[sheet for sheet in report.sheets if sheet.key not in _FIRST],
        version=__version__,
    )
