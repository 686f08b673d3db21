"""The textbook's answer in words: the best levels, their prediction, and whether it held."""

from robustline.doe import Analysis, Gain
from robustline.doe.wording import STATISTIC_WORDS, listing, setting_text
from robustline.studies.reports.digits import between, number, numbers
from robustline.studies.reports.document import Facts
from robustline.studies.reports.pages.statistics import unit
from robustline.studies.results.finding import Finding


def textbook_facts(finding: Finding, *, modelled: bool) -> Facts:
    analysis = finding.analysis
    if not analysis.best:
        why = "None: these runs cannot separate the factors' effects."
        return Facts([("Best levels", why)], main=True)
    items = [
        ("Caution", f"{finding.obstacle} Follow the advice." if finding.obstacle else ""),
        ("Runs", finding.textbook_note or ""),
        ("Best levels", setting_text(analysis.recommended.setting)),
        ("Prediction", _expectation(analysis)),
        ("Target", _adjustment(analysis)),
        ("Gain", _gain(analysis, finding.gain) if finding.gain else ""),
        ("ANOVA", _evidence(analysis, modelled)),
        ("Confirmation", _check(finding)),
    ]
    return Facts([(heading, text) for heading, text in items if text], main=True)


def _amounts(analysis: Analysis, statistic: str, *values: float) -> list[str]:
    return [f"{digits} {unit(analysis, statistic)}".rstrip() for digits in numbers(values)]


def _headline(analysis: Analysis) -> list[str]:
    """The statistics worth a sentence, the tangible one first."""
    names = ("slope" if "slope" in analysis.tables else "mean", "grade", "sn")
    shown = names[1:] if analysis.impossible_mean else names
    return [name for name in shown if name in analysis.tables]


def _expectation(analysis: Analysis) -> str:
    def phrase(name: str) -> str:
        value, bounds = analysis.recommended.values[name], analysis.recommended.intervals.get(name)
        if bounds and bounds[0] < bounds[1]:
            amount = f"{_amounts(analysis, name, value, *bounds)[0]} (95%: {between(bounds)})"
        else:
            amount = _amounts(analysis, name, value, analysis.tables[name].grand_mean)[0]
        return f"{STATISTIC_WORDS[name]} {amount}"

    text = "; ".join(map(phrase, _headline(analysis)))
    over = [n for n in (*analysis.roles.control, *analysis.roles.blocks) if n not in analysis.best]
    return text[0].upper() + text[1:] + (f", averaged over {listing(over)}." if over else ".")


def _adjustment(analysis: Analysis) -> str:
    step, response = analysis.two_step, analysis.response
    if step is None:
        return ""
    what = response.rule.adjusts
    if step.factor is None:
        none = f"No factor moves the {what} without also moving S/N, so there is no adjustment"
        miss = f", and the {what} misses {response.target:g}" if _misses(analysis) else ""
        return f"{none} factor{miss}."
    role = f"{step.factor} is the adjustment factor: it moves the {what} and barely moves S/N."
    if response.target is None:
        return f"{role} State a target to have it set."
    if not step.reaches_target:
        return f"{role} Its tested range does not reach {response.target:g}; this comes nearest."
    tested = step.prediction.setting[step.factor] in analysis.main.level_means[step.factor].index
    how = "at the level nearest to" if tested else "between two of its levels, to give"
    return f"{role} It is set {how} the target of {response.target:g}."


def _misses(analysis: Analysis) -> bool:
    """Whether the recommended setting leaves the mean or slope off its target."""
    response, values = analysis.response, analysis.recommended.values
    if response.rule.adjusts is None or response.target is None:
        return False
    miss, size = abs(values[response.rule.adjusts] - response.target), abs(response.target)
    # A third of s adds about a tenth to the quality loss.
    return miss > (size / 100 if "slope" in values else max(values["sd"] / 3, size / 1000))


def _gain(analysis: Analysis, gain: Gain) -> str:
    before, after, changes = gain.before, gain.after, []
    for name in _headline(analysis):
        if name != "sn":
            ends = _amounts(analysis, name, before.values[name], after.values[name])
            changes.append(f"{STATISTIC_WORDS[name]} from {' to '.join(ends)}")
        else:
            bounds = gain.interval
            interval = f" (95%: {between(bounds)})" if bounds and bounds[0] < bounds[1] else ""
            changes.append(f"S/N {after.values[name] - before.values[name]:+z.2f} dB{interval}")
    text = f"Against the current setting ({setting_text(before.setting)}): {'; '.join(changes)}."
    if before.loss is None or after.loss is None:
        return text
    return f"{text} Quality loss per unit from {number(before.loss)} to {number(after.loss)}."


def _check(finding: Finding) -> str:
    analysis, confirmation = finding.analysis, finding.confirmation
    if confirmation is None:
        return ""
    checks = confirmation.checks
    observed = {
        name: _amounts(analysis, name, check.observed, *check.interval or [check.predicted])[0]
        for name, check in checks.items()
    }
    seen = listing(f"{STATISTIC_WORDS[name]} {observed[name]}" for name in _headline(analysis))
    elsewhere = confirmation.setting != analysis.recommended.setting
    run = (
        f"The confirmation at {setting_text(confirmation.setting)}"
        if elsewhere
        else "The confirmation"
    )
    if confirmation.held is None:
        return f"{run} gave {seen}, but there is no error term to judge it by."
    # One run scatters more than its expected value, so this range is wider than the prediction's.
    rule = analysis.response.rule
    ranges = listing(
        f"{STATISTIC_WORDS[name]} {between(check.interval, check.observed)}"
        for name, check in checks.items()
        if check.interval and name in (rule.statistic, rule.adjusts)
    )
    verdict = "held" if confirmation.held else "did not hold"
    if not confirmation.held and any(check.optimistic for check in checks.values()):
        verdict += ", though pooling makes that range too narrow"
    text = f"{run} gave {seen}. Such a run should give {ranges}, so the prediction {verdict}."
    if confirmation.suspects:
        suspects = " or ".join(confirmation.suspects)
        return f"{text} An interaction may be the cause, most likely {suspects}."
    return text


def _evidence(analysis: Analysis, modelled: bool) -> str:
    main = analysis.main
    terms = main.anova[:-2][~main.anova["source"][:-2].isin(analysis.roles.blocks)]
    if terms["p"].notna().any():
        clear = terms["source"][terms["p"] < analysis.alpha].tolist()
        level = f"p < {analysis.alpha:g}" + (", optimistic after pooling" if main.pooled else "")
    elif main.screening:
        tested = main.screening.table
        clear = tested["source"][tested["active"] & tested["source"].isin(terms["source"])].tolist()
        level = "saturated design, so judged against the weakest effects"
    elif main.fit.matrix.error_df:
        return "The effects explain the runs exactly."
    else:
        return "The runs leave nothing to measure error by, so no effect can be tested."
    against = "the lack of fit" if modelled and main.fit.matrix.error_df else "chance"
    if not clear:
        return f"No factor stands out from {against} ({level}), so the best levels are tentative."
    linked = {name for term in clear for name in (term, *term.split(":"))}
    weak = [name for name in analysis.best if name not in linked]
    what = " to S/N" if analysis.two_step else ""
    rest = f" {listing(weak)} may make little difference{what}." if weak else ""
    verb = "stand" if len(clear) > 1 else "stands"
    return f"{listing(clear)} {verb} out from {against} ({level}).{rest}"
