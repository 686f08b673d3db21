"""The sections on a response's equations."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import pandas as pd

from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.analysis.coding import Setting
from robustline.doe.regression import FittedValue, Regression
from robustline.doe.wording import STATISTIC_WORDS, listing, named, setting_text, value_text
from robustline.studies.messages import Message, Option
from robustline.studies.reports.digits import between, cells, number
from robustline.studies.reports.document import (
    Block,
    Caution,
    Facts,
    Listing,
    Plot,
    ReportTable,
    Section,
    Text,
)
from robustline.studies.reports.pages.statistics import label
from robustline.studies.reports.plots import effects, surfaces
from robustline.studies.results.equations import predictions_of, stationary_of
from robustline.studies.results.finding import Finding

_MOST_MAPPED = 3  # Factors, and so at most three contour plots.
_CODED = (
    "With squares or products, a main effect's test in real units is about its slope at 0, which "
    "may be far from any run. Judge a term by p in coded units, and a factor by the test of "
    "all its terms together."
)
_NOISE_AS_RUNS = Message(
    "If every row had a new set-up, give ",
    Option("independent", True),
    ". The noise factors then enter the equation, with a model of the variance that they transmit.",
)


def equation_sections(finding: Finding) -> Iterator[Section]:
    """In full where they are the ground for advice or were asked for, and otherwise in short."""
    fits = finding.fits
    if fits is None or not fits.choices:
        return
    title = finding.analysis.response.title
    if not (finding.obstacle or fits.request.names_a_model):
        yield Section(f"{title}: equation", [*_in_short(fits)])
        return
    for statistic in fits.choices:
        blocks = [*equation_blocks(fits, statistic, finding.asked)]
        if finding.obstacle and statistic == fits.level:
            blocks.insert(0, Text(finding.obstacle))
        yield Section(f"{title}: equation of the {STATISTIC_WORDS[statistic]}", blocks)
    if blocks := [*_noise_blocks(fits)]:
        yield Section(f"{title}: mean and variance", blocks)


def _in_short(fits: ResponseFits) -> Iterator[Block]:
    items, found = [], fits.regression(fits.level)
    for statistic, choice in fits.choices.items():
        own, word = choice.regression, STATISTIC_WORDS[statistic]
        text = f"{own.equation.text}. {_figures(own)}" if own else choice.sentence
        items.append((f"Of the {word}", text))
    yield Facts(items)
    yield from _noise_hint(fits)
    offered = {name: own.regression for name, own in fits.choices.items() if own.regression}
    if not offered:
        return
    yield Text(f"{fits.level_layout.sentence} The advice is not based on an equation.")
    if unseen := _unseen(found or next(iter(offered.values()))):
        yield Caution(unseen)
    for statistic, own in offered.items():
        name = f"{fits.analysis.response.name}-{statistic}"
        yield _coefficients(own, name, shown=False)
        yield from _formula(own, name)
    model = next(iter(offered.values())).model
    yield Text(Message("For tests, checks and plots, give ", Option("fit", model), "."))


def equation_blocks(
    fits: ResponseFits, statistic: str, asked: Sequence[Setting] = ()
) -> Iterator[Block]:
    """One equation with its tests, checks and plots."""
    choice, main = fits.choices[statistic], statistic == fits.level
    found, name = choice.regression, f"{fits.analysis.response.name}-{statistic}"
    if found is None:
        yield Facts(
            [("Equation", choice.sentence), ("Runs", fits.level_layout.sentence)], main=main
        )
        yield from _candidates(choice.candidates, name)
        return
    best, axis = fits.optima.get(statistic), label(fits.analysis, statistic)
    items = [
        ("Equation", found.equation.text),
        ("Fit", f"{_figures(found)} {choice.sentence}"),
        ("Runs", found.layout.sentence),
        ("Lack of fit", _lack_of_fit(found)),
        ("Curvature", _curvature(found)),
        ("Stationary point", _stationary(fits, statistic)),
        ("Optimum", _at(best) if best else ""),
        *(("Asked for", _at(own)) for own in predictions_of(found, asked)),
        ("Scale", _box_cox(found) if statistic == "mean" else ""),
    ]
    yield Facts([(heading, text) for heading, text in items if text], main=main)
    yield from map(Caution, found.warnings)
    if unseen := _unseen(found):
        yield Caution(unseen)
    # A factor with several terms has no one p among the coefficients, so its own test leads.
    has_products = any(len(term.names) > 1 and not term.shared for term in found.equation.terms)
    leads = has_products or bool(fits.request.covariates)
    yield _variable_tests(found, name, main=main and leads)
    yield _coefficients(found, name, main=main)
    if has_products:
        yield Facts([("Reading p", _CODED)], main=main)
    yield from _formula(found, name)
    if found.pareto:
        method = "by Lenth's method" if found.pareto.lenth else f"at p < {found.alpha:g}"
        caption = f"Pareto chart of effects. Those beyond the line are significant {method}."
        yield Plot(f"{name}-pareto", caption, partial(surfaces.pareto, found.pareto))
    if main or found.reliable:
        yield from _contours(found, best.setting if best else {}, name, axis)
    yield from _checks(found, name, axis, plotted=main)
    if len(choice.candidates) > 1:
        yield from _candidates(choice.candidates, name)
    if main:
        yield from _noise_hint(fits)


def _noise_hint(fits: ResponseFits) -> Iterator[Block]:
    crossed = fits.analysis.roles.noise and not fits.level_layout.named("noise")
    if crossed and fits.analysis.response.rule.line_ratio is None:
        yield Text(_NOISE_AS_RUNS)


def _figures(found: Regression) -> str:
    figures = {"R²": found.r2, "adjusted R²": found.adjusted_r2, "predicted R²": found.predicted_r2}
    parts = [f"{name} = {value:z.3f}" for name, value in figures.items() if not math.isnan(value)]
    if found.equation.error_df:
        parts.append(f"s = {found.s:.3g} on {found.equation.error_df} degrees of freedom")
    return f"{', '.join(parts)}." if parts else ""


def _unseen(found: Regression) -> str:
    """Leaving out runs cannot reveal a term that the design hides."""
    equation = found.equation
    control = [name for name in found.layout.named("control") if name in equation.variables]
    fitted = {frozenset(term.names) for term in equation.terms if not term.shared}
    if all(frozenset(pair) in fitted for pair in combinations(control, 2)):
        return ""
    return (
        "This equation leaves out interactions. In a small array, one can look like another "
        "factor's effect, and no R² shows that. Confirm a setting before you rely on it."
    )


def _lack_of_fit(found: Regression) -> str:
    test = found.lack_of_fit
    if test is None or math.isnan(test.p):
        return ""
    if math.isinf(test.f):
        return "Equal settings gave equal values, so the residuals are all lack of fit."
    verdict = "The equation misses something" if test.p < found.alpha else "None is seen"
    return f"{verdict} (F = {test.f:.3g} on {test.df} and {test.error_df} df, {_p(test.p)})."


def _curvature(found: Regression) -> str:
    bend = found.curvature
    if bend is None:
        return ""
    tested = "" if math.isnan(bend.p) else f" ({_p(bend.p)})"
    return (
        f"The centre points lie {bend.difference:+.3g} from the plane through the corners{tested}."
    )


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def _stationary(fits: ResponseFits, statistic: str) -> str:
    point = stationary_of(fits, statistic)
    if point is None:
        return ""
    where = setting_text(point.fitted.setting, value_text)
    if not point.fitted.inside:
        return f"A {point.kind} at {where}. That is outside the region tried, so do not rely on it."
    ridge = " It lies on a ridge, along which settings are about as good." if point.ridge else ""
    return f"A {point.kind} of {number(point.fitted.value)} at {where}.{ridge}"


def _at(value: FittedValue) -> str:
    bounds = value.interval
    interval = f" (95%: {between(bounds)})" if bounds and bounds[0] < bounds[1] else ""
    outside = "" if value.inside else " That is outside the region tried."
    return f"{number(value.value)}{interval} at {setting_text(value.setting, value_text)}.{outside}"


def _box_cox(found: Regression) -> str:
    hint = found.box_cox
    if hint is None or hint.suggestion is None:
        return ""
    return f"The model may fit {hint.suggestion} better (Box-Cox power {hint.power:.2f})."


def _coefficients(
    found: Regression, name: str, *, main: bool = False, shown: bool = True
) -> ReportTable:
    equation = found.equation
    rows = [
        (real.term, real.coefficient, real.se, real.t, real.p, coded.coefficient, coded.p)
        for real, coded in zip(equation.coefficients, equation.coded_coefficients, strict=True)
    ]
    columns = ["term", "coefficient", "se", "t", "p", "coded", "coded_p"]
    frame = pd.DataFrame(rows, columns=columns)
    # Coefficients in real units span many powers of ten, so each gets its own digits.
    text = frame.assign(
        coefficient=[f"{value:.6g}" for value in frame["coefficient"]],
        se=["" if math.isnan(value) else f"{value:.3g}" for value in frame["se"]],
        t=["" if math.isnan(value) else f"{value:z.2f}" for value in frame["t"]],
        coded_p=cells(frame["coded_p"].rename("p")),
    )
    headings = {"se": "SE", "coded": "in coded units", "coded_p": "p, coded"}
    caption = f"Coefficients in real units: {equation.name}"
    return ReportTable(f"{name}-coefficients", caption, frame, headings, main, shown, text)


def _variable_tests(found: Regression, name: str, *, main: bool) -> ReportTable:
    rows = [(own, t.df, t.ss, t.f, t.p) for own, t in found.variable_tests.items()]
    frame = pd.DataFrame(rows, columns=["source", "df", "ss", "f", "p"])
    caption = "Test of each variable: all its terms together, adjusted for the others"
    return ReportTable(f"{name}-tests", caption, frame, {"ss": "SS", "f": "F"}, main=main)


def _formula(found: Regression, name: str) -> Iterator[Block]:
    equation = found.equation
    places = listing((f"{own} in {cell}" for own, cell in equation.cells.items()), most=100)
    text = f"With {places}:\n{equation.formula()}" if places else equation.formula()
    yield Listing(f"Spreadsheet formula: {equation.name}", text)
    frame = pd.DataFrame({"formula": [equation.formula()], "cells": [places]})
    yield ReportTable(f"{name}-formula", "Spreadsheet formula, as text", frame, shown=False)


def _strongest_first(regression: Regression, names: Sequence[str]) -> list[str]:
    tests = regression.variable_tests
    return sorted(names, key=lambda name: -tests[name].ss if name in tests else 0.0)


def _contours(found: Regression, held: Setting, name: str, axis: str) -> Iterator[Block]:
    region = found.equation.region
    if region.bent:  # Nothing is known between the corners and the centre.
        return
    strongest = _strongest_first(found, list(region.ranges))[:_MOST_MAPPED]
    for x, y in combinations([own for own in region.ranges if own in strongest], 2):
        others = {own: level for own, level in held.items() if own not in (x, y)}
        where = f", at {setting_text(others, value_text)}" if others else ""
        ring = ", and the ring is the optimum" if held else ""
        caption = f"Contours of {found.equation.name}{where}. Dots are runs{ring}."
        draw = partial(surfaces.contour_map, found.equation, (x, y), held, found.layout.table, axis)
        yield Plot(f"{name}-contours-{x}-{y}", caption, draw)


def _checks(found: Regression, name: str, axis: str, *, plotted: bool) -> Iterator[Block]:
    if not found.equation.fit.error_ss:
        return
    columns = ["run", "fitted", "residual", "leverage", "studentised", "cook"]
    frame = pd.DataFrame([[getattr(own, c) for c in columns] for own in found.influence])
    frame = frame.set_axis(columns, axis="columns")
    if plotted:
        caption = f"Residuals of the equation for {found.equation.name}. Look for a pattern."
        yield Plot(f"{name}-equation-residuals", caption, partial(effects.residuals, frame, axis))
    if heavy := [own.run for own in found.influence if own.influential]:
        yield Text(
            f"The equation depends strongly on {named('run', heavy)}: Cook's distance is over 1."
        )
    headings = {"studentised": "studentised residual", "cook": "Cook's distance"}
    levels = found.layout.table.reset_index(drop=True)
    frame = pd.concat([frame[["run"]], levels, frame.drop(columns="run")], axis="columns")
    yield ReportTable(f"{name}-influence", "Each run's influence", frame, headings, shown=plotted)


def _candidates(candidates: Sequence[Regression], name: str) -> Iterator[Block]:
    if candidates:
        rows = [(c.model, c.equation.error_df, c.r2, c.predicted_r2) for c in candidates]
        frame = pd.DataFrame(rows, columns=["model", "error df", "R²", "predicted R²"])
        yield ReportTable(f"{name}-models", "The models that the runs support", frame)


def _noise_blocks(fits: ResponseFits) -> Iterator[Block]:
    model, best = fits.noise, fits.robust
    if model is None or best is None:
        return
    variables = model.equation.variables
    shares = listing(f"{value:.3g} from {name}" for name, value in best.transmitted.items())
    items = [
        ("Mean", model.mean_polynomial.text(variables)),
        ("Variance", model.variance_polynomial.text(variables)),
        ("Best for both", setting_text(best.setting, value_text)),
        ("There", f"Mean {number(best.mean)}; standard deviation {best.sd:.3g}."),
        ("Transmitted", f"A variance of {shares}. The error adds {model.error_variance:.4g}."),
    ]
    yield Facts(items, main=True)
    ideal = fits.analysis.response.ideal
    rule = "the least variance" if ideal is None else "the least squared miss plus variance"
    if ideal is not None and math.isinf(ideal):
        rule = "the highest mean − 2 sd" if ideal > 0 else "the lowest mean + 2 sd"
    yield Text(
        f"That setting has {rule}. A numeric noise factor's levels are taken to lie one standard "
        "deviation from its mean, and a categorical one's to be equally likely."
    )
