"""The report of `evaluate`, whose tables and pictures other reports use too."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from textwrap import shorten
from typing import Any

import pandas as pd

from robustline.doe.wording import value_text
from robustline.models.outcomes import Evaluation, Value
from robustline.models.picture import LinePicture
from robustline.studies.reports.digits import plus_minus
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Plot,
    Report,
    ReportTable,
    Section,
)
from robustline.studies.reports.pages.gains import best_change, gain_blocks
from robustline.studies.reports.pages.record import record
from robustline.studies.reports.plots.lines import distributions, line_picture
from robustline.studies.results.evaluation import EvaluationResult

_MOST_CURVES = 6
_SHORT = 12
_SHOWN_ELSEWHERE = ("bottleneck", "equally_slow", "limited_by", "limit_", "lowest_")


def evaluation_page(result: EvaluationResult) -> Report:
    found = result.evaluation
    widths, details = found.half_widths, found.details
    if found.replications:
        trust = "± is half the width of a 95% interval"
    else:
        trust = "no sampling error or approximation" if found.exact else "an approximation"
    converged = "" if found.converged else ". It did not converge, so the values may be inaccurate"
    scalars = [name for name, value in found.measures.items() if not isinstance(value, tuple)]
    facts = [(name, stated(found, name)) for name in scalars[:1]]
    facts += [("Method", f"{found.method} ({trust}){converged}"), *bottleneck(details)]
    gains = []
    if result.gains:
        facts.append(best_change(result.gains))
        gains.append(Section("What would help", [*gain_blocks(result.gains)]))
    blocks = measure_blocks(
        found.measures, widths, details, result.meanings, result.picture, result.inputs.get("names")
    )
    inputs = pd.DataFrame(
        [(name, _input_text(value)) for name, value in result.inputs.items()],
        columns=["input", "value"],
    )
    sections = [
        Section("Result", [Facts(facts, lead=True), *map(Caution, result.warnings)], summary=True),
        Section("Measures", [*blocks]),
        *gains,
        Section("Inputs", [ReportTable("inputs", "Every input, defaults included", inputs)]),
        record(result.source),
    ]
    return Report(result.source.title, sections)


def _input_text(value: Any) -> str:
    """A mapping of lists, such as a log, can run to pages, so only its size is shown."""
    if isinstance(value, Mapping) and value and all(isinstance(v, tuple) for v in value.values()):
        return ", ".join(f"{key}: {len(own):,} values" for key, own in value.items())
    return value_text(value)


def stated(evaluation: Evaluation, name: str) -> str:
    """One measure, with its half-width if it was simulated."""
    return plus_minus(evaluation.value(name), _scalar(evaluation.half_widths.get(name)))


def bottleneck(details: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The facts that name the bottleneck, if the model found one."""
    if "bottleneck" not in details:
        return []
    name = f" ({details['bottleneck_name']})" if "bottleneck_name" in details else ""
    tied = details.get("equally_slow")
    others = f"; as slow: station {', '.join(map(str, tied))}" if tied else ""
    station = f"station {details['bottleneck']}{name}{others}"
    if "limited_by" not in details:
        return [("Bottleneck", station)]
    limit = (
        f"not a station, but {details['limit_name']}, which limits throughput to "
        f"{details['limit_rate']:.4g} at most"
    )
    return [("Bottleneck", limit), ("Slowest station", station)]


def measure_blocks(
    measures: Mapping[str, Value],
    widths: Mapping[str, Value],
    details: Mapping[str, Any],
    meanings: Mapping[str, str],
    picture: LinePicture | None,
    names: Any,
) -> Iterator[Block]:
    """The measures of one setting, its stations, and whatever else the method found."""
    rows = [
        (name, value, _scalar(widths.get(name)), meanings.get(name))
        for name, value in measures.items()
        if not isinstance(value, tuple)
    ]
    frame = pd.DataFrame(rows, columns=["measure", "value", "half_width", "meaning"], dtype=object)
    if rows:
        frame = frame.dropna(axis="columns", how="all")
        yield ReportTable("measures", "Overall", frame, {"half_width": "± (95%)"}, main=True)
    if series := {name: pd.Series(v) for name, v in measures.items() if isinstance(v, tuple)}:
        stations = _stations(series, names)
        caption = "By station"
        if picture and {*picture.shares, picture.stock} <= series.keys():
            draw = partial(line_picture, stations, details, picture)
            yield Plot("line", _line_caption(picture, details), draw)
            caption = "By station; a buffer follows its station"
        yield ReportTable("stations", caption, stations, main=True)
        if spans := {name: pd.Series(widths[name]) for name in series if name in widths}:
            yield ReportTable(
                "stations-half-widths", "Their 95% half-widths", _stations(spans, names)
            )
    yield from _details(details)


def _line_caption(picture: LinePicture, details: Mapping[str, Any]) -> str:
    symbols = " A square is a machine, and a triangle a buffer." if picture.machines else ""
    marked = "slowest station" if "limited_by" in details else "bottleneck"
    return f"The line, from its first station down.{symbols} ► marks the {marked}."


def _stations(series: Mapping[str, "pd.Series[float]"], names: Any) -> pd.DataFrame:
    frame = pd.DataFrame(series, dtype=float)
    named = isinstance(names, list | tuple) and len(names) == len(frame)
    frame.insert(0, "station", list(names) if named else [str(row + 1) for row in frame.index])
    return frame


def _details(details: Mapping[str, Any]) -> Iterator[Block]:
    rows = []
    for name, value in details.items():
        if name.endswith("_distribution"):
            what = name.removesuffix("_distribution")
            yield from _distribution(what, value, details.get(f"lowest_{what}", 0))
        elif not (isinstance(value, Mapping) or name.startswith(_SHOWN_ELSEWHERE)):
            rows.append((name.replace("_", " "), shorten(value_text(value), 400)))
    if rows:
        frame = pd.DataFrame(rows, columns=["detail", "value"])
        yield ReportTable("details", "Details", frame, main=True)


def _distribution(name: str, value: Any, lowest: int) -> Iterator[Block]:
    """One distribution, or one for each station."""
    words = name.replace("_", " ")
    curves = {"probability": value}
    if isinstance(value[0], tuple | list):
        curves = {f"station {place}": own for place, own in enumerate(value, 1)}
    draw = partial(distributions, dict(islice(curves.items(), _MOST_CURVES)), words, lowest)
    yield Plot(name, f"Distribution of {words}", draw)
    table = pd.DataFrame({heading: pd.Series(own) for heading, own in curves.items()})
    table.insert(0, words, table.index + lowest)
    yield ReportTable(name, f"Distribution of {words}", table, shown=len(table) <= _SHORT)


def _scalar(value: Value | None) -> float | None:
    return None if isinstance(value, tuple) else value
