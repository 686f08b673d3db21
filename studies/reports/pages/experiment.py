"""The report of `run` and `analyze`."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import pandas as pd

from robustline.doe import Analysis, Compromise
from robustline.doe.wording import STATISTIC_WORDS, counted, setting_text
from robustline.studies.messages import joined
from robustline.studies.reports.digits import between, number, supported
from robustline.studies.reports.document import (
    MOST_ROWS,
    Block,
    Caution,
    Facts,
    Report,
    ReportTable,
    Section,
    Text,
)
from robustline.studies.reports.pages.advice import advice_facts, compromise_facts
from robustline.studies.reports.pages.effects import (
    accumulation_blocks,
    noise_blocks,
    statistic_blocks,
)
from robustline.studies.reports.pages.equations import equation_sections
from robustline.studies.reports.pages.profiler.section import profiler_sections
from robustline.studies.reports.pages.record import record
from robustline.studies.reports.pages.several import desirability_section, ranking_section
from robustline.studies.reports.pages.statistics import label
from robustline.studies.reports.pages.textbook import textbook_facts
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.finding import Finding

_TEXTBOOK = (
    "From here on, the figures are those of the textbook, as Minitab gives them. Its prediction "
    "adds up the best levels' effects. It does not allow for having picked them from these runs, "
    "or for interactions that were not fitted, so it tends to promise too much."
)


def experiment_page(result: ExperimentResult) -> Report:
    sections = [*_summaries(result), *profiler_sections(result)]
    if result.desirability:
        sections.append(desirability_section(result, result.desirability))
    if result.ranking:
        sections.append(ranking_section(result.ranking, modelled=result.modelled))
    for finding in result.responses.values():
        textbook, equations = _details(finding, result.modelled), equation_sections(finding)
        sections += [*equations, *textbook] if finding.obstacle else [*textbook, *equations]
    by_levels = not any(finding.obstacle for finding in result.responses.values())
    if result.compromise and by_levels and not result.desirability:
        sections.append(_textbook_compromise(result, result.compromise))
    files: list[Block] = []
    if not result.failures.empty:
        files.append(
            ReportTable("failures", "Evaluations that gave no reading", result.failures, main=True)
        )
    if result.modelled:
        shown = len(result.readings) <= MOST_ROWS
        files.append(
            ReportTable(
                "readings",
                "Every reading",
                result.readings,
                shown=shown,
                embedded_plan=result.embedded_plan,
            )
        )
    if files:
        sections.append(Section("Readings", files))
    return Report(result.source.title, [*sections, record(result.source, _settings(result))])


def _summaries(result: ExperimentResult) -> Iterator[Section]:
    # What concerns every response stands once, under the first.
    general = result.warnings
    if together := result.compromise_advice:
        blocks: list[Block] = [compromise_facts(result, together), *map(Caution, general)]
        title = "all responses together: the compromise"
        if len(result.responses) == 1:
            title = "meeting the limits"
        yield Section(f"Advice for {title}", blocks, summary=True)
        general = ()
    for finding in result.responses.values():
        response = finding.analysis.response
        blocks = [advice_facts(result, finding), *map(Caution, (*general, *finding.warnings))]
        if finding.rounds:
            blocks.append(_rounds(finding))
        yield Section(
            f"Advice for {response.title} ({response.rule.meaning})", blocks, summary=True
        )
        general = ()
    if not result.responses:
        blocks = [Text("Too many evaluations failed."), *map(Caution, general)]
        yield Section("No recommendation", blocks, summary=True)
    if not result.modelled and result.notes:
        yield Section("How the sheet was read", [Text(joined(" ", result.notes))], summary=True)


def _rounds(finding: Finding) -> ReportTable:
    name, statistic = finding.analysis.response.name, finding.rounds[0].statistic
    columns = ["round", "runs", "setting", "expected", "low", "high"]
    rows = [
        (one.round, one.runs, setting_text(one.setting), one.expected, *one.interval)
        for one in finding.rounds
    ]
    digits = [supported([one.expected, *one.interval], one.interval) for one in finding.rounds]
    text = pd.DataFrame(
        [(*row[:3], *own) for row, own in zip(rows, digits, strict=True)], columns=columns
    )
    headings = {
        "expected": f"expected {label(finding.analysis, statistic)}",
        "low": "95% from",
        "high": "to",
    }
    frame, caption = pd.DataFrame(rows, columns=columns), "The advice after each round"
    return ReportTable(f"{name}-rounds", caption, frame, headings, main=True, text=text)


def _textbook_compromise(result: ExperimentResult, balance: Compromise) -> Section:
    expected = []
    for name, prediction in balance.predictions.items():
        shown = next(s for s in ("slope", "mean", "grade", "sn") if s in prediction.values)
        value, score = number(prediction.values[shown]), balance.scores[name]
        response = result.responses[name].analysis.response
        aim = "" if response.target is None else f" for a target of {response.target:g}"
        judged = "" if shown == response.rule.statistic else "S/N "
        expected.append(
            f"{name}: {STATISTIC_WORDS[shown]} {value}{aim}, "
            f"{judged}{score:z.0%} of the way from worst to best"
        )
    items = [
        ("Compromise", setting_text(balance.setting)),
        ("Prediction", "; ".join(expected) + "."),
    ]
    return Section("All responses: the textbook's compromise", [Facts(items)])


def _details(finding: Finding, modelled: bool) -> Iterator[Section]:
    analysis = finding.analysis
    name, first = analysis.response.title, analysis.response.rule.statistic
    location = "slope" if "slope" in analysis.tables else "mean"
    if finding.obstacle and not analysis.best:  # Its tables would be empty.
        yield Section(f"{name}: runs", [_runs(finding)])
        return
    answer: list[Block] = [textbook_facts(finding, modelled=modelled), Text(_TEXTBOOK)]
    if analysis.best:
        answer += [*_predictions(finding), *_confirmation(finding)]
    yield Section(f"{name}: the textbook's answer", answer)
    for statistic in dict.fromkeys([first, location, "ln_sd", "readings"]):
        if statistic in analysis.tables:
            plotted = statistic in (first, location) or (
                statistic == "ln_sd" and analysis.response.rule.adjusts is not None
            )
            blocks = [*statistic_blocks(analysis, statistic, plotted=plotted, modelled=modelled)]
            if finding.obstacle:  # The terminal shows the equation instead.
                blocks = [
                    replace(b, main=False) if isinstance(b, ReportTable) else b for b in blocks
                ]
            if statistic == first:
                blocks += accumulation_blocks(analysis)
            yield Section(f"{name}: {STATISTIC_WORDS[statistic]}", blocks)
    if blocks := [*noise_blocks(analysis)]:
        yield Section(f"{name}: noise", blocks)
    yield Section(f"{name}: runs", [_runs(finding)])


def _predictions(finding: Finding) -> Iterator[Block]:
    analysis = finding.analysis
    named = [("best levels", analysis.prediction)]
    if analysis.recommended.setting != analysis.best:
        named.append(("adjusted", analysis.recommended))
    if finding.gain:
        named.append(("current", finding.gain.before))
    rows = [
        (what, setting_text(prediction.setting), label(analysis, statistic), number(value),
         between(prediction.intervals[statistic]) if statistic in prediction.intervals else None,
         prediction.loss)
        for what, prediction in (*named, *(("asked for", one) for one in finding.predictions))
        for statistic, value in prediction.values.items()
        if statistic != "ln_sd"
    ]  # fmt: skip
    columns = ["case", "setting", "statistic", "predicted", "95% interval", "loss per unit"]
    frame = pd.DataFrame(rows, columns=columns).dropna(axis="columns", how="all")
    caption = f"The textbook's predictions of {analysis.response.title}"
    yield ReportTable(
        f"{analysis.response.name}-predictions", caption, frame, main=bool(finding.predictions)
    )


def _confirmation(finding: Finding) -> Iterator[Block]:
    if found := finding.confirmation:
        rows = [
            (label(finding.analysis, name), number(c.predicted, c.observed),
             number(c.observed, c.predicted), c.interval and between(c.interval, c.observed),
             c.held)
            for name, c in found.checks.items()
        ]  # fmt: skip
        frame = pd.DataFrame(
            rows, columns=["statistic", "predicted", "observed", "95% range", "held"]
        )
        caption = f"Confirmation at {setting_text(found.setting)}, in {counted(found.runs, 'run')}"
        yield ReportTable(f"{finding.analysis.response.name}-confirmation", caption, frame)
        if any(check.optimistic and check.interval for check in found.checks.values()):
            yield Caution("These ranges are based on pooling, so they are too narrow.")


def _runs(finding: Finding) -> ReportTable:
    analysis = finding.analysis
    roles, runs = analysis.roles, analysis.runs
    statistics = runs.statistics.dropna(axis="columns", how="all")
    if finding.half_widths:
        statistics = statistics.assign(half_width=finding.half_widths)
    numbers = [] if roles.run else [runs.levels.index.to_series(name="run")]
    frame = pd.concat([*numbers, runs.levels, statistics], axis="columns")
    headings = {name: label(analysis, name) for name in statistics if name in STATISTIC_WORDS}
    headings = {name: text for name, text in headings.items() if name not in runs.levels}
    headings["half_width"] = "± of the mean (95%)"
    name = analysis.response.name
    return ReportTable(f"{name}-runs", f"The runs: {analysis.response.title}", frame, headings)


def _settings(result: ExperimentResult) -> list[tuple[str, str]]:
    settings = [("Readings", " ".join(result.notes) if result.modelled else "")]
    analyses = [finding.analysis for finding in result.responses.values()]
    settings += [(analysis.response.title, _formula(analysis)) for analysis in analyses]
    if analyses:
        analysis = analyses[0]
        roles = {role: names for role, names in asdict(analysis.roles).items() if names}
        spelled = {
            r: names if isinstance(names, str) else ", ".join(names) for r, names in roles.items()
        }
        method = (
            "Each run counts once. Sums of squares are of type II; % of SS is the share of the "
            "total, and pure SS is SS minus df × the error's MS. "
            f"Tests are at the {analysis.alpha:g} level."
        )
        settings += [("Columns", "; ".join(f"{r}: {names}" for r, names in spelled.items()))]
        settings += [("ANOVA", method)]
    return settings


def _formula(analysis: Analysis) -> str:
    response = analysis.response
    parts = [f"Goal {response.goal}: {response.rule.formula}"]
    if response.target is not None:
        parts.append(f"target {response.target:g}")
    if response.rule.line_ratio:
        lines = {"zero": "line through zero", "free": "line with a free intercept"}
        point = (
            f"each run's mean at {response.line[0]}" if len(response.line) == 1 else response.line
        )
        parts.append(lines.get(str(response.line), f"line through {point}"))
    if response.categories:
        parts.append(f"categories {', '.join(map(str, response.categories))}")
    if response.loss:
        parts.append(f"loss {response.loss.cost:g} at a tolerance of {response.loss.tolerance:g}")
    return "; ".join(parts) + "."
