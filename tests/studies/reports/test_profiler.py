"""The profiler of a saved report, in headless Chromium, against the advice's own forecast."""

import inspect
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline import studies
from robustline.doe import process_ratios
from robustline.doe.regression.variables import one_point
from robustline.studies import Columns
from robustline.studies.reports import html
from robustline.studies.reports.digits import supported
from robustline.studies.reports.document import Plot
from robustline.studies.reports.pages.profiler.data import profiler_stops

# The page holds rounded draws. The last digit that it shows is at least 1/60 of the width.
END_TOLERANCE = 0.008

MOVE_AND_READ = """settings => settings.map(setting => {
    const profiler = document.querySelector('robustline-profiler');
    const sliders = profiler.querySelectorAll('input');
    setting.forEach((stop, at) => { sliders[at].value = stop; });
    sliders[0].dispatchEvent(new Event('input'));
    return {
        rows: [...profiler.querySelectorAll('output')].map(
            output => [...output.querySelectorAll('data')].map(d => [+d.value, d.textContent])),
        note: profiler.querySelector('[role=status]').textContent,
    };
})"""


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page(offline=True)


def runs_of(control, **design):
    study = {"control": control, "design": design}
    return studies.design(study).inner.runs.reset_index(drop=True).astype(float)


def analysed(folder, table, goal, **options):
    table.round(3).to_csv(folder / "runs.csv", index=False)
    return studies.analyze(folder / "runs.csv", goal, **options)


def l18(folder, rng):
    """With limits to the mean, an adjustment between levels, and a confirmation far off."""
    runs = runs_of({"A": [1, 2], **{name: [1, 2, 3] for name in "BCDEFGH"}})
    for name in ("y1", "y2", "y3"):
        runs[name] = (10 + 4 * runs.B) * (1 + rng.normal(0, 0.004 * runs.C**2))
    at = dict.fromkeys("ABCDEFGH", 2)
    goal = {"goal": "nominal", "target": 16.5}
    return analysed(folder, runs, goal, confirmation=[30, 30.2, 30.1], confirm_at=at)


def percentages_in_blocks(folder, rng):
    runs = runs_of({name: [1, 2, 3] for name in "ABCDEFGHI"}).rename(columns={"I": "day"})
    runs["yield"] = 100 / (1 + np.exp(3 - runs.A - runs.B / 2 + rng.normal(0, 0.2, len(runs))))
    runs["scrap"] = rng.poisson(0.4 * runs.C**2)
    columns = Columns(control=tuple("ABCDEFGH"), blocks=("day",), responses=("yield", "scrap"))
    return analysed(folder, runs, ["larger", "smaller"], columns=columns)


def composite(folder, rng):
    runs = runs_of({name: [10.0, 20.0] for name in "ABC"}, inner="central-composite")
    for name in ("y1", "y2"):
        runs[name] = 50 - (runs.A - 16) ** 2 / 9 + runs.B * runs.C / 50
        runs[name] += rng.normal(0, runs.B / 60)
    return analysed(folder, runs, "larger")


def combined_array(folder, rng):
    runs = pd.DataFrame(product([-1, 1], repeat=4), columns=[*"ABCD"])
    runs["N"] = runs.prod(axis="columns")
    runs["y"] = 20 + 3 * runs.A - runs.B + (1 + runs.C) * runs.N + rng.normal(0, 0.3, len(runs))
    columns = Columns(control=tuple("ABCD"), noise=("N",), responses=("y",))
    return analysed(folder, runs, "smaller", columns=columns)


def centre_points(folder, rng):
    runs = runs_of({name: [-1, 1] for name in "ABCDEFG"}, inner="L16", center_points=4)
    runs["y"] = 9 + runs.A - runs.B + 2 * runs.A**2 + rng.normal(0, 0.1, len(runs))
    return analysed(folder, runs, "maximize")


def covariate_and_category(folder, rng):
    runs = pd.DataFrame(product([1.5, 2.5], [1.5, 2.5, 3.5], ["a", "b", "c"]), columns=[*"ABC"])
    runs["damp"] = rng.uniform(30, 60, len(runs))
    runs["y"] = runs.A * 4 - runs.B**2 + (runs.C == "b") + runs.damp / 9
    runs["y"] += rng.normal(0, 0.2, len(runs))
    return analysed(folder, runs, "maximize", covariates=["damp"])


def exact_model(folder, rng):
    study = {
        "control": {name: [1, 2, 3] for name in "abc"},
        "noise": {"n": [0.9, 1.1]},
        "design": {"forbid": [{"a": 3, "b": 3}]},
        "responses": {"y": "larger"},
    }
    return studies.run(study, lambda a, b, c, n: a * b + c * n)


def saved(result, folder):
    """Without the plots, which take most of the time."""
    report = result.report()
    sections = [
        replace(own, blocks=[block for block in own.blocks if not isinstance(block, Plot)])
        for own in report.sections
    ]
    (folder / "report.html").write_text(html.page(replace(report, sections=sections), {}), "utf-8")
    return (folder / "report.html").as_uri()


@pytest.mark.parametrize(
    ("make", "by_equation"),
    [
        (l18, False),
        (percentages_in_blocks, False),
        (exact_model, False),
        (composite, True),
        (combined_array, True),
        (centre_points, True),
        (covariate_and_category, True),
    ],
)
def test_the_browser_gives_pythons_forecast(page, tmp_path, make, by_equation):
    rng = np.random.default_rng(1)
    result = make(tmp_path, rng)
    findings, stops = list(result.responses.values()), profiler_stops(result)
    assert (findings[0].obstacle is not None) == by_equation
    evidence = findings[0].adviser.evidence
    chosen = rng.integers([len(own) for own in stops.values()], size=(50, len(stops))).tolist()
    for run in (batch.settings[0] for batch in evidence.batches):
        if all(run[name] in own for name, own in stops.items()):
            chosen.append([own.index(run[name]) for name, own in stops.items()])
    page.goto(saved(result, tmp_path))
    page.wait_for_selector("robustline-profiler output")

    for numbers, shown in zip(chosen, page.evaluate(MOVE_AND_READ, chosen), strict=True):
        setting = {name: stops[name][at] for name, at in zip(stops, numbers, strict=True)}
        statistics = [(own, name) for own in findings for name in own.advice.expected]
        for (finding, name), row in zip(statistics, shown["rows"], strict=True):
            outlook = finding.adviser.forecast.at(setting)
            (value, *ends), texts = zip(*row, strict=True)
            low, high = outlook.interval(name)
            assert value == approx(outlook.expected[name], rel=1e-9)
            if low < high:
                assert ends == approx([low, high], abs=END_TOLERANCE * (high - low))
                assert list(texts) == supported([value, *ends], ends)
        assert ("forbidden" in shown["note"]) == (setting in evidence.forbidden)
        if by_equation:
            inside = findings[0].adviser.settable.region.contains(one_point(setting))[0]
            assert ("outside the region" in shown["note"]) == (not inside)


def test_it_starts_at_the_headline_and_is_left_out_without_scripts_and_in_print(
    browser, page, tmp_path
):
    result = studies.analyze("moulding-results")
    address, advice = saved(result, tmp_path), result.responses["warpage"].advice
    page.goto(address)
    mean = page.locator("robustline-profiler output").first
    mean.wait_for()
    value, low, high = mean.locator("data").all_inner_texts()
    assert f"Mean {value} mm (95%: {low} to {high})" in page.inner_text(".summary")
    page.get_by_label("gate").press("Home" if advice.setting["gate"] == "fan" else "End")
    assert mean.locator("data").first.inner_text() != value
    page.emulate_media(media="print")
    printed = page.inner_text("main")
    page.emulate_media(media="screen")
    assert "Profiler" not in printed
    plain = browser.new_page(java_script_enabled=False)
    plain.goto(address)
    assert "Profiler" not in plain.inner_text("main")
    plain.emulate_media(media="print")
    assert plain.inner_text("main") == printed


def test_every_ratio_of_a_process_has_its_twin_in_the_script():
    names = [name for name, _ in inspect.getmembers(process_ratios, inspect.isfunction)]
    script = html.profiler_script()
    assert [name for name in names if f"  {name}: (" not in script] == ["_decibels"]
