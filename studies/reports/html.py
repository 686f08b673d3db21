"""A report as one self-contained page, or as a part of another page."""

import base64
import hashlib
from collections.abc import Callable, Mapping
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from robustline.studies.reports.digits import printable
from robustline.studies.reports.document import MOST_ROWS, Plot, Report
from robustline.studies.reports.grid import grid
from robustline.studies.reports.plots.canvas import Picture, picture

_MOST_COLUMNS = 14  # What a printed page holds.
_PROFILER_PARTS = ("surface", "forecast", "digits", "view")


def page(report: Report, pictures: Mapping[Plot, Picture]) -> str:
    """The whole page, with the pictures inline."""
    return _render("page.html", report, lambda plot: _inline(pictures[plot]))


def fragment(report: Report) -> str:
    """The report without a page around it, for a notebook."""
    pictures = _pictures(report)
    return _render("report.html", report, lambda plot: _inline(pictures[plot]))


def sections(report: Report, prefix: str = "section") -> str:
    """The sections alone, for a page that loads `styles` and `profiler_script` by itself.

    Pictures are images, because such a page may forbid the inline styles that they hold.

    Args:
        prefix: Of the sections' ids, which must differ from those of another report on the page.
    """
    pictures = _pictures(report)
    return _render("sections.html", report, lambda plot: _image(pictures[plot]), prefix)


def styles() -> str:
    return _text("report.css") + _text("profiler.css")


def profiler_script() -> str:
    """One module. Its parts share their names, since a saved page cannot import files."""
    return "\n".join(_text(f"profiler-{part}.js") for part in _PROFILER_PARTS)


def digest(text: str) -> str:
    """The SHA-256 by which a Content-Security-Policy allows an inline script or style."""
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


@cache
def templates(package: str) -> Environment:
    """Those of a package. Every value that they show is escaped."""
    return Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _text(name: str) -> str:
    return (files("robustline.studies.reports") / "templates" / name).read_text("utf-8")


def _pictures(report: Report) -> dict[Plot, Picture]:
    return {plot: picture(plot.draw, name) for name, plot in report.named(Plot).items()}


def _inline(drawn: Picture) -> Markup:
    # matplotlib has escaped the text inside.
    return Markup(drawn.svg[drawn.svg.index("<svg") :])


def _image(drawn: Picture) -> Markup:
    data = base64.b64encode(drawn.svg.encode()).decode()
    return Markup('<img alt="" src="data:image/svg+xml;base64,{}">').format(data)


def _render(
    template: str, report: Report, inline: Callable[[Plot], Markup], prefix: str = "section"
) -> str:
    needs_scripts = any(section.needs_scripts for section in report.sections)
    return printable(
        templates("robustline.studies.reports")
        .get_template(template)
        .render(
            report=report,
            kind=lambda block: type(block).__name__,
            grids=lambda table: grid(table, MOST_ROWS).folded(_MOST_COLUMNS),
            inline=inline,
            prefix=prefix,
            styles=Markup(styles()),
            script=Markup(profiler_script()) if needs_scripts else None,
            digest=digest,
        )
    )
