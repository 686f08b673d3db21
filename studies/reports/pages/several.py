"""The sections that weigh several responses: desirability, and rankings."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import pandas as pd

from robustline.doe.multiresponse import DesirableSetting
from robustline.doe.regression import Equation
from robustline.doe.regression.region import common_region
from robustline.doe.wording import STATISTIC_WORDS, listing, setting_text, value_text
from robustline.studies.messages import Message, Option
from robustline.studies.reports.digits import number
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Plot,
    ReportTable,
    Section,
    Text,
)
from robustline.studies.reports.pages.effects import statistic_blocks
from robustline.studies.reports.pages.equations import equation_blocks
from robustline.studies.reports.plots import surfaces
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.ranking import Ranking

_MOST_MAPPED = 3  # Factors, and so at most three plots.
_METHODS = {
    "grey": ("grey relational analysis", "Min-max scaling, and ζ = 0.5."),
    "topsis": ("TOPSIS", "Vector normalisation."),
}


def desirability_section(result: ExperimentResult, found: DesirableSetting) -> Section:
    facts: list[tuple[str, str]] = [
        ("Most desirable", setting_text(found.setting, value_text)),
        ("Desirability", f"{found.overall:.3f}, on a scale from 0 to 1."),
    ]
    facts += _lacking_equations(result)
    rows = [
        (own.name, own.demand, *own.limits, own.weight, found.values[own.name])
        for own in result.limits
    ]
    frame = pd.DataFrame(rows, columns=["response", "wanted", "low", "high", "weight", "predicted"])
    frame["desirability"] = [found.desirabilities[own.name] for own in result.limits]
    text = frame.assign(
        **{name: [f"{value:g}" for value in frame[name]] for name in ("low", "high", "weight")},
        predicted=[number(value) for value in frame["predicted"]],
        desirability=[f"{value:.3f}" for value in frame["desirability"]],
    )
    blocks: list[Block] = [
        Facts(facts, main=True),
        ReportTable("desirability", "Each response there", frame, main=True, text=text),
        Text("The limits apply to predicted averages, so single readings can still break them."),
    ]
    for wish in result.limits:
        regression = result.responses[wish.name].regression
        if isinstance(wish.predictor, Equation) and regression and regression.doubt:
            blocks.append(Caution(f"{regression.doubt} So the advice is not based on this."))
    return Section("Desirability", [*blocks, *_limits_plots(result, found)])


def _lacking_equations(result: ExperimentResult) -> Iterator[tuple[str, str]]:
    by_runs, by_quadratic = [], []
    for wish in result.limits:
        finding = result.responses[wish.name]
        if finding.obstacle and not finding.regression:
            if isinstance(wish.predictor, Equation):
                by_quadratic.append(finding.analysis.response.title)
            else:
                by_runs.append(finding.analysis.response.title)
    quadratic = Option("fit", "quadratic")
    if by_quadratic:
        why = (
            f"No equation is reliable for {listing(by_quadratic)}. This takes the textbook's "
            "quadratic anyway, and the advice is not based on it. To see it, give "
        )
        yield "Caution", Message(why, quadratic, ".")
    if by_runs:
        why = f"There is no equation for {listing(by_runs)}. To use one anyway, name it, as in "
        yield "Note", Message(why, quadratic, ".")


def _limits_plots(result: ExperimentResult, found: DesirableSetting) -> Iterator[Block]:
    """A response that is known by its runs alone has no region to draw."""
    regions = [wish.predictor.region for wish in result.limits]
    if not all(region.names for region in regions):
        return
    shared = common_region(regions)
    for x, y in combinations(shared.names[:_MOST_MAPPED], 2):
        others = {name: level for name, level in found.setting.items() if name not in (x, y)}
        where = f", at {setting_text(others, value_text)}" if others else ""
        caption = f"Where all limits hold{where}. The ring is the most desirable setting."
        if {x, y} <= set(shared.choices):
            caption += " The numbers are the overall desirability."
        draw = partial(surfaces.limits_map, result.limits, (x, y), found.setting)
        yield Plot(f"limits-{x}-{y}", caption, draw)


def ranking_section(ranking: Ranking, *, modelled: bool) -> Section:
    runs, analysis = ranking.runs, ranking.analysis
    title, method = _METHODS[runs.method]
    winner = f"Run {runs.best + 1} ({setting_text(ranking.best_run)})"
    scaled = listing(f"{n} by its {STATISTIC_WORDS[own]}" for n, own in ranking.statistics.items())
    facts = [
        ("Winner", f"{winner}, with a score of {runs.scores[runs.best]:.3f}."),
        ("Best levels", setting_text(analysis.best) or "The runs cannot separate the factors."),
        ("Method", f"{method} It takes {scaled}. A ranking has no verdict: see the advice."),
    ]
    blocks: list[Block] = [Facts(facts, main=True), _weight_ranges(ranking), _scores(ranking)]
    if analysis.best:
        blocks += statistic_blocks(analysis, "mean", plotted=True, modelled=modelled)
    if ranking.fits.choices:
        blocks += equation_blocks(ranking.fits, ranking.fits.level)
    return Section(f"Ranking by {title}", blocks)


def _scores(ranking: Ranking) -> ReportTable:
    runs, analysis = ranking.runs, ranking.analysis
    levels = analysis.runs.levels[[*analysis.roles.control, *analysis.roles.blocks]]
    scores = {f"{name}, scaled": values for name, values in runs.scaled.items()}
    scored = pd.DataFrame(scores | {"score": runs.scores}, levels.index)
    scored["rank"] = pd.Series(runs.ranks, levels.index, dtype=float)
    frame = pd.concat([levels.index.to_series(name="run"), levels, scored], axis="columns")
    return ReportTable("ranking", "The runs' scores. Higher is better", frame)


def _weight_ranges(ranking: Ranking) -> ReportTable:
    def run(place: int | None) -> str:
        return "" if place is None else f"run {place + 1}"

    rows = [
        (name, own.share, own.low, own.high, run(own.below), run(own.above))
        for name, own in ranking.runs.weight_ranges.items()
    ]
    columns = ["response", "share", "from", "to", "winner below", "winner above"]
    frame = pd.DataFrame(rows, columns=columns)
    text = frame.assign(**{name: [f"{v:.1%}" for v in frame[name]] for name in columns[1:4]})
    caption = "Each response's share of the weights, and the range in which the winner stays"
    return ReportTable("ranking-weights", caption, frame, main=True, text=text)
