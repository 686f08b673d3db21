"""Searches that once gave a wrong answer, or none. Long ones run on a part of their budget."""

import json
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

from robustline import studies
from robustline.models import find_model
from robustline.studies.reports.pages.search import search_page

DATA = Path(__file__).parent / "data" / "search"


def shortened(name, **changes):
    study = tomllib.loads((DATA / f"{name}.toml").read_text(encoding="utf-8"))
    study["search"] |= changes
    return study


def headline(result):
    return dict(search_page(result).sections[0].blocks[0].items)


def test_a_random_model_is_searched_on_many_seeds_and_resumes(tmp_path):
    first = studies.optimize(DATA / "one-seed.toml", store=tmp_path).search
    order = first.best["order"]
    assert 1000 * (1 - math.exp(-order / 100)) - 2 * order > 0.95 * 478.1
    assert np.diff(sorted([order, *first.runners_up["order"]])).max() >= 20
    assert (tmp_path / "optuna.db").exists()


def test_sixty_trials_come_near_a_constrained_optimum_and_a_second_run_reuses_them(tmp_path):
    first = studies.optimize(DATA / "small-budget.toml", store=tmp_path)
    assert first.search.feasible and first.search.objective < 1.02 * 6059.7
    size = (tmp_path / "results.sqlite").stat().st_size
    assert (
        studies.optimize(DATA / "small-budget.toml", store=tmp_path).search.best
        == first.search.best
    )
    assert (tmp_path / "results.sqlite").stat().st_size == size


def test_speeds_and_buffers_together_beat_one_speed_with_even_buffers(short_runs):
    found = studies.optimize(shortened("speeds-and-buffers", trials=2500, precision=0.003)).search
    assert found.feasible and found.objective < 940


def test_a_long_line_gains_most_of_what_there_is_in_a_few_rounds(short_runs, caplog):
    study = shortened("hundred-stations", trials=700, precision=0.01)
    best = studies.optimize(study).search.best
    line = find_model(study["model"].pop("kind"))(**study["model"])
    assert line.solve(**best, parts=100_000).value("throughput") > 0.651  # An even split: 0.637.
    assert "will take" not in caplog.text  # At the model's own run length it would take minutes.


def test_the_gain_is_stated_once_against_an_even_split_that_meets_the_target(short_runs):
    result = studies.optimize(shortened("even-split", trials=400, precision=0.006))
    even = result.search.gains.set_index("against").loc["even split"]
    assert even["feasible"] and 445 <= even["value"] <= 500 and even["percent"] > 5
    assert " ".join(headline(result).values()).count("even split") == 1


def test_each_station_may_have_its_own_cost():
    study = shortened("station-costs")
    study["search"]["vary"]["buffers"]["from"] = [17, 8]
    named = study | {"search": study["search"] | {"constants": {"place": [1, 3]}}}
    named["search"]["maximize"] = "1000*throughput - sum(place*buffers)"
    for result in map(studies.optimize, (study, named)):
        assert result.search.best == {"buffers": (20, 11)}
        assert result.search.objective == pytest.approx(705.455, abs=1e-3)


def test_a_current_setting_with_more_places_than_allowed_is_no_baseline():
    result = studies.optimize(shortened("current-outside", trials=200))
    assert (
        "it has 8 places in buffers, more than the 6 that the search may use" in result.warnings[0]
    )
    assert "current setting" not in headline(result).get("Gain", "")


def test_a_grid_of_thirds_gives_a_report(tmp_path):
    result = studies.optimize(DATA / "thirds.toml", store=tmp_path)
    assert result.search.best["hours"] == pytest.approx(7 / 3)
    assert not result.warnings


def test_the_headline_and_the_json_say_that_the_budget_ran_out():
    study = shortened("small-budget", trials=12)
    study["model"]["python"] = f"{DATA / 'vessel.py'}:vessel"
    result = studies.optimize(study)
    assert "still improving" in headline(result)["Verdict"]
    assert json.loads(json.dumps(result.to_json()))["converged"] is False
