"""The headline: what to set, whether to trust it, what to expect, and what to do next."""

from collections.abc import Mapping

from robustline.doe import Advice, Analysis, JointAdvice, Verdict
from robustline.doe.analysis.prediction import Interval
from robustline.doe.wording import STATISTIC_WORDS, listing, setting_text
from robustline.studies.messages import Message, Option, Task
from robustline.studies.reports.digits import supported
from robustline.studies.reports.document import Facts
from robustline.studies.reports.pages.statistics import unit
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.finding import Finding

VERDICTS = {
    Verdict.ADOPT: "Adopt.",
    Verdict.CONFIRM: "Confirm it first.",
    Verdict.INCONCLUSIVE: "Inconclusive.",
    Verdict.REJECT: "Reject the setting that was tried.",
}
_SETTLE = Message("More runs can decide it: see ", Task("next_runs"), ".")
_SETTING_HEADINGS = {Verdict.INCONCLUSIVE: "Best guess", Verdict.REJECT: "Use instead"}


def advice_facts(result: ExperimentResult, finding: Finding) -> Facts:
    advice, analysis = finding.advice, finding.analysis
    when = "" if advice.confirmed else ", before you confirm"
    free = f"{listing(advice.free)}: no clear difference, so choose by cost{when}."
    next_step = _next_step(result, advice, analysis)
    together = result.compromise_advice
    if advice.suspects and advice.without_suspects != advice.setting:
        next_step = "First check the suspect data in the warning: the advice depends on it."
    elif advice.verdict is Verdict.ADOPT and together and together.setting != advice.setting:
        title = analysis.response.title
        next_step = f"Use this setting if only {title} matters. Otherwise see the compromise."
    elif advice.verdict is Verdict.ADOPT and (advice.suspects or advice.warnings):
        next_step = f"Read the warnings first. {next_step}"
    return _facts(
        advice,
        [
            ("Expect", _sentence(_expectation(analysis, advice.expected, advice.intervals))),
            ("Gain", _gain(analysis, advice)),
            ("Free to set", free if advice.free else ""),
        ],
        next_step,
    )


def compromise_facts(result: ExperimentResult, advice: JointAdvice) -> Facts:
    analyses = {name: finding.analysis for name, finding in result.responses.items()}
    expected = [
        (
            f"Expect {own.response.title}",
            _sentence(_expectation(own, advice.expected[name], advice.intervals[name])),
        )
        for name, own in analyses.items()
    ]
    conflicts = result.compromise.conflicts if result.compromise else {}
    wishes = "; ".join(
        f"{factor}: {', '.join(f'{level} for {name}' for name, level in levels.items())}"
        for factor, levels in conflicts.items()
    )
    rows = [*expected, ("Conflicts", f"{wishes}." if wishes else "None: the responses agree.")]
    if len(analyses) == 1:
        rows = expected
    return _facts(advice, rows, _next_step(result, advice, next(iter(analyses.values()))))


def _facts(advice: Advice | JointAdvice, rows: list[tuple[str, str]], next_step: str) -> Facts:
    is_best_run = advice.best_run == advice.setting
    items = [
        (_SETTING_HEADINGS.get(advice.verdict, "Set"), setting_text(advice.setting)),
        ("Verdict", f"{VERDICTS[advice.verdict]} {advice.reasons[0]}"),
        *rows,
        ("Best run", "This setting." if is_best_run else setting_text(advice.best_run)),
        ("Note", " ".join(advice.reasons[1:])),
        ("Next", next_step),
    ]
    return Facts([(heading, text) for heading, text in items if text], lead=True)


def _expectation(
    analysis: Analysis, expected: Mapping[str, float], intervals: Mapping[str, Interval]
) -> list[str]:
    return [
        f"{STATISTIC_WORDS[name]} {_amount(value, intervals[name], unit(analysis, name))}"
        for name, value in expected.items()
    ]


def _amount(value: float, interval: Interval, units: str) -> str:
    text, low, high = supported([value, *interval], interval)
    amount = f"{text} {units}".rstrip()
    return amount if interval[0] == interval[1] else f"{amount} (95%: {low} to {high})"


def _gain(analysis: Analysis, advice: Advice) -> str:
    if advice.gain_interval == (0, 0):
        return ""
    changes = []
    level, units = next(iter(advice.expected)), "dB"
    # The average of runs on both sides of a target says nothing.
    if level != "sn" and (advice.on_target is None or advice.baseline == "current"):
        ends = [advice.baseline_expected[level], advice.expected[level]]
        before, after = supported(ends, advice.intervals[level])
        changes.append(
            f"{STATISTIC_WORDS[level]} from {before} to {after} {unit(analysis, level)}".rstrip()
        )
    if advice.judged_by == level:
        units = unit(analysis, level)
    what = {"sn": "S/N better by", "deviation": "deviation from the target better by"}
    amount = _amount(advice.gain, advice.gain_interval, units)
    changes.append(f"{what.get(advice.judged_by, 'better by')} {amount}")
    against = "the current setting" if advice.baseline == "current" else "the average run"
    text = f"Against {against}: {'; '.join(changes)}."
    if advice.loss is None or advice.baseline_loss is None:
        return text
    return f"{text} Quality loss per unit from {advice.baseline_loss:.3g} to {advice.loss:.3g}."


def _next_step(result: ExperimentResult, advice: Advice | JointAdvice, analysis: Analysis) -> str:
    if advice.verdict is Verdict.ADOPT:
        return "Use this setting, and watch the first results from the real process."
    if advice.verdict is Verdict.REJECT:
        return (
            "Look for an interaction, or a change in the process, before you try another setting."
        )
    if advice.on_target is False and isinstance(advice, JointAdvice) and result.desirability:
        return Message("Widen the limits or the levels, or see ", Task("next_runs"), ".")
    if advice.on_target is False:
        return "Try other levels of a factor that moves the response, or add such a factor."
    if advice.gain_interval == (0, 0):
        return "To find a gain, try wider levels or other factors."
    if result.modelled:
        if advice.confirmed:
            return "Simulate for longer, or add repeats, to see whether there is a gain."
        return "Evaluate this setting: leave `confirm` under [analysis] at true."
    return _SETTLE if advice.confirmed else _how_to_confirm(result, advice, analysis)


def _how_to_confirm(
    result: ExperimentResult, advice: Advice | JointAdvice, analysis: Analysis
) -> str:
    how: list[str | Option] = [Option("confirmation")]
    # Without it, readings count for each response's textbook setting.
    by_equation = result.responses[analysis.response.name].obstacle is not None
    if advice.setting != analysis.recommended.setting or len(result.responses) > 1 or by_equation:
        how += [" and ", Option("confirm_at", dict(advice.setting))]
    if advice.verdict is Verdict.CONFIRM:
        return Message("Run this setting, and give its readings with ", *how, ".")
    return Message(_SETTLE, " Or run this setting, and give its readings with ", *how, ".")


def _sentence(parts: list[str]) -> str:
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
