"""A report as one self-contained page."""

from collections.abc import Mapping

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from robustline.studies.reports.digits import printable
from robustline.studies.reports.document import MOST_ROWS, Plot, Report
from robustline.studies.reports.grid import grid
from robustline.studies.reports.plots.canvas import Picture, picture

_MOST_COLUMNS = 14  # What a printed page holds.


def page(report: Report, pictures: Mapping[Plot, Picture]) -> str:
    """The whole page, with the pictures inline."""
    return _render("page.html", report, pictures)


def fragment(report: Report) -> str:
    """The report without a page around it, for a notebook."""
    plots = report.named(Plot)
    return _render("report.html", report, {p: picture(p.draw, n) for n, p in plots.items()})


def _render(template: str, report: Report, pictures: Mapping[Plot, Picture]) -> str:
    def inline(plot: Plot) -> Markup:
        # matplotlib has escaped the text inside.
        svg = pictures[plot].svg
        return Markup(svg[svg.index("<svg") :])

    environment = Environment(
        loader=PackageLoader("robustline.studies.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return printable(
        environment.get_template(template).render(
            report=report,
            kind=lambda block: type(block).__name__,
            grids=lambda table: grid(table, MOST_ROWS).folded(_MOST_COLUMNS),
            inline=inline,
        )
    )
