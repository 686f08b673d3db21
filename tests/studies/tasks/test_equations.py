"""Equations, limits and rankings, as a user asks for them."""

import json
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from robustline import studies
from robustline.studies import Columns, StudyError

DATA = Path(__file__).parents[2] / "doe/regression/data"
AXIAL = 1.414
COMPOSITE = np.array(
    [*product([-1, 1], repeat=2), (AXIAL, 0), (-AXIAL, 0), (0, AXIAL), (0, -AXIAL), *[(0, 0)] * 5]
)


pytestmark = pytest.mark.usefixtures("no_report")


def hill(time, temp):
    return 80 - 0.06 * (time - 87) ** 2 - 0.01 * (temp - 172) ** 2


@pytest.fixture
def composite(tmp_path):
    def sheet(truth=hill, seed=1, **more):
        table = pd.DataFrame(COMPOSITE * [5, 10] + [85, 175], columns=["time", "temp"]).round(2)
        noise = np.random.default_rng(seed).normal(0, 0.2, len(table))
        table["y"] = (truth(table.time, table.temp) + noise).round(2)
        table.assign(**more).to_csv(tmp_path / "runs.csv", index=False)
        return tmp_path / "runs.csv"

    return sheet


@pytest.fixture
def published(reference, cli):
    """Analyses a published set, and checks figures against its notes by their description."""

    def analyse(name, flags):
        path = reference / "data/regression" / name
        notes = json.loads(path.with_suffix(".json").read_text("utf-8"))

        def agrees(start, ours):
            (check,) = [own for own in notes["checks"] if own["what"].startswith(start)]
            theirs = check["published" if check["agrees"] else "recomputed"]
            assert (np.abs(np.subtract(ours, theirs)) <= np.add(check["tolerance"], 1e-9)).all()

        return cli("analyze", path.with_suffix(".csv"), *flags.split(), "--json").json, agrees

    return analyse


def column(regression, terms, key="coefficient", table="terms"):
    by_term = {own["term"]: own[key] for own in regression[table]}
    return [by_term[term] for term in terms.split()]


def test_chemical_reaction_from_the_goal_alone(published):
    found, agrees = published("rsm_chemreact", "--goal maximize")
    fit = found["responses"]["Yield"]["regression"]
    (block,) = column(fit, "Block[B2]")
    centre, *others = column(fit, "1 Time Temp Time:Temp Time^2 Temp^2", table="coded_terms")
    agrees("coefficients", [centre - block / 2, block, *others])
    agrees("R2", [fit["r2"], fit["adjusted_r2"]])
    agrees("stationary", list(fit["stationary_point"]["coded"].values()))
    agrees("eigenvalues", fit["stationary_point"]["eigenvalues"])
    agrees("lack-of-fit", fit["lack_of_fit"]["f"])


def test_vapour_deposition(published):
    def fitted(response, model):
        flags = f"--goal minimize --control x1,x2 --response {response} --fit {model}"
        found, agrees = published("rsm_cvd_nist", flags)
        return found["responses"][response]["regression"], agrees

    fit, agrees = fitted("uniformity", "quadratic")
    agrees("uniformity: 1 x1 x2 x1*x2 x1*x1", column(fit, "1 x1 x2 x1:x2 x1^2 x2^2"))
    agrees("their standard", column(fit, "1 x1 x2 x1:x2 x1^2 x2^2", "se"))
    agrees("R2, adjusted R2, s", [fit["r2"], fit["adjusted_r2"], fit["s"]])
    fit, _ = fitted("uniformity", "auto")
    assert column(fit, "1 x1 x2 x1:x2") == approx([5.9273, -1.9097, -0.2241, 1.6862], abs=5e-5)
    assert [fit["r2"], fit["adjusted_r2"]] == approx([0.8703, 0.8148], abs=5e-5)
    fit, agrees = fitted("stress", "x2,x1^2")
    agrees("stress", column(fit, "1 x1 x2 x1^2"))
    assert [fit["r2"], fit["adjusted_r2"]] == approx([0.9848, 0.9783], abs=5e-5)


def test_filtration_has_a_model_of_the_variance(published):
    flags = "--goal maximize --control x2,x3 --noise z1 --independent --fit linear"
    found, agrees = published("combined_array_filtration", flags)
    fit = found["responses"]["y"]["regression"]
    agrees("coefficients", column(fit, "1 z1 x2 x3 x2:z1 x3:z1"))
    agrees("residual", fit["s"] ** 2)
    variance = fit["noise"]["variance_model"]
    agrees("variance", [variance[term] for term in "1 x2 x3 x2:x3 x2^2 x3^2".split()])


@pytest.mark.parametrize("fit", ["quadratic", "auto"])
def test_the_tyre_tread_has_its_optimum_but_no_advice_rests_on_the_modulus(published, fit):
    flags = (
        f"--goal maximize,maximize,target,target --target 500 --target 67.5 --fit {fit} "
        "--limits abrasion=120,170 --limits modulus=1000,1300 --limits elongation=400,600 "
        "--limits hardness=60,75 --predict x1=-0.05,x2=0.145,x3=-0.868"
    )
    found, agrees = published("desirability_tyre_tread", flags)
    compromise = found["compromise"]
    agrees("optimum", list(compromise["setting"].values()))
    agrees("overall", compromise["desirability"])
    modulus = found["responses"]["modulus"]
    if fit == "auto":
        assert modulus["regression"] is None
    else:
        fits = [own["regression"] for own in found["responses"].values()]
        agrees("predictions", [own["predictions"][0]["value"] for own in fits])
        assert not modulus["regression"]["reliable"]
    runs = [run["levels"] for run in modulus["runs"]]
    assert compromise["advice"]["setting"] in runs and modulus["advice"]["setting"] in runs


def test_grey_grades_of_hydrogen(published):
    flags = "--goal minimize,minimize,minimize,maximize --rank grey --fit linear"
    found, agrees = published("gra_hydrogen_l9", flags)
    ranking, terms = found["ranking"], "1 flow ratio esr_temp wgsr_temp"
    agrees("grey relational", np.transpose(list(ranking["scaled"].values())))
    agrees("sums of squares of the", [row["ss"] for row in ranking["effects"]["anova"][:4]])
    agrees("percent", [row["percent"] for row in ranking["effects"]["anova"][:4]])
    agrees("linear regression of the", column(ranking["regression"], terms))
    agrees("linear regression of H2", column(found["responses"]["H2"]["regression"], terms))
    assert ranking["best"] == {"flow": 3, "ratio": 5, "esr_temp": 500, "wgsr_temp": 300}
    assert ranking["winner"] == 3


def test_rankings_of_discharge_machining(published):
    flags = "--goal maximize,minimize --fit none --rank"
    found, agrees = published("gra_topsis_edm_l27", f"{flags} grey")
    agrees("grade", found["ranking"]["scores"])
    agrees("rank", found["ranking"]["ranks"])
    agrees("reanalysis: percent", [r["percent"] for r in found["ranking"]["effects"]["anova"][:4]])
    ranking = published("gra_topsis_edm_l27", f"{flags} topsis")[0]["ranking"]
    agrees("reanalysis: TOPSIS ranks", ranking["ranks"][22:24])
    stays = ranking["weight_ranges"]["MRR"]
    assert 0.40 < stays["low"] < 0.41 and 0.72 < stays["high"] < 0.73
    weighted = published("gra_topsis_edm_l27", f"{flags} topsis --weight mrr=0.4 --weight TWR=0.6")
    assert weighted[0]["ranking"]["winner"] == stays["below"] == 12


def test_centre_points(cli):
    done = cli("analyze", DATA / "centre.csv", "--goal", "maximize", "--json")
    found = done.json["responses"]["y"]
    assert column(found["regression"], "temp time", "t") == approx([27.8, 10.3], abs=0.051)
    assert found["regression"]["curvature"]["difference"] == approx(8.025)
    assert found["advice"]["setting"] == {"temp": 180, "time": 20, "load": 4}
    (warning,) = done.json["warnings"]
    assert "which of temp, time and load bends" in warning

    found = studies.analyze(DATA / "centre-points.csv", "larger").to_json()["responses"]["yield"]
    assert found["mean"]["level_means"]["salt"] == approx({"-1": 50.75, "1": 61})
    assert found["best"] == found["advice"]["setting"] == {"salt": 1, "stir": 1, "heat": -1}


def test_measured_levels(cli):
    done = cli("analyze", DATA / "measured-levels.csv", "--goal", "larger", "--json")
    found = done.json["responses"]["y"]
    assert column(found["regression"], "temp time", "t") == approx([18, -10.6], abs=0.05)
    assert found["regression"]["error_df"] == 5 and found["sn_regression"]["error_df"] == 5
    assert found["advice"]["setting"] == {"temp": 200, "time": 10, "load": 6}
    # Without an equation, the planned levels still serve as categories.
    plain = studies.analyze(DATA / "measured-levels.csv", "larger", fit="none").responses["y"]
    assert plain.regression is None and plain.advice.setting["temp"] == 200


def test_a_covariate(cli):
    flags = "--goal maximize --response y --covariate humidity --json".split()
    found = cli("analyze", DATA / "covariate.csv", *flags).json["responses"]["y"]
    tests = found["regression"]["tests"]
    assert tests["load"]["p"] == approx(0.26, abs=0.005)
    assert tests["humidity"]["p"] == approx(2e-9, abs=5e-10)
    assert found["advice"]["setting"]["temp"] == 3
    # Neither time nor load stands out, but together they might cost half of the gain.
    assert found["advice"]["free"] in (["time"], ["load"])
    # The test of the whole factor comes before that of its slope at 0, which has p = 0.49.
    text = cli("analyze", DATA / "covariate.csv", *flags[:-1]).out
    assert text.index("0.262") < text.index("0.492")


def test_a_crossed_array_is_told_how_to_get_a_model_of_the_variance(reference):
    path = reference / "data/regression/combined_array_filtration.csv"
    result = studies.analyze(path, "maximize", columns=Columns(noise=("z1",)))
    assert "If every row had a new set-up" in str(result.report())


@pytest.mark.parametrize("seed", range(3))
def test_a_target_between_two_levels_allows_for_a_bend(tmp_path, seed):
    def bent(a, b, c):
        return 50 + 5 * a + 2 * b + 3 * (1 - a**2)

    rng = np.random.default_rng(seed)
    table = pd.DataFrame(product([-1.0, 1.0], repeat=3), columns=["a", "b", "c"])
    table["damp"] = rng.normal(size=8)
    table["y"] = bent(table.a, table.b, table.c) + table.damp - table.damp.mean()
    table["y"] += rng.normal(0, 0.1, 8)
    table.to_csv(tmp_path / "runs.csv", index=False)
    goal = {"goal": "target", "target": 50}
    advice = studies.analyze(tmp_path / "runs.csv", goal, covariates=["damp"]).responses["y"].advice
    low, high = advice.intervals["mean"]
    assert advice.expected["mean"] == approx(50, abs=0.1)
    assert low < bent(**advice.setting) < high
    assert any("between the only two levels of a" in reason for reason in advice.reasons)


def test_a_bend_at_the_centre_is_followed_by_axial_points_that_find_the_peak(tmp_path):
    rng = np.random.default_rng(3)
    runs = [*product([77, 93], [160, 190], [2, 6]), *[(85, 175, 4)] * 3]
    table = pd.DataFrame(runs, columns=["time", "temp", "load"])
    table["y"] = hill(table.time, table.temp) + rng.normal(0, 0.05, len(table))
    table.to_csv(tmp_path / "runs.csv", index=False)
    following = studies.next_runs(tmp_path / "runs.csv", "maximize", runs=4)
    assert following.worthwhile and following.advised == {"time": 85, "temp": 175, "load": 4}
    moved = [[n for n in run if run[n] != following.advised[n]] for run in following.runs]
    assert moved == [["time"], ["temp"], ["load"], []]

    following.write_sheet(tmp_path / "next.csv")
    sheet = pd.read_csv(tmp_path / "next.csv", encoding="utf-8-sig")
    sheet["y"] = sheet.y.fillna(hill(sheet.time, sheet.temp) + rng.normal(0, 0.05, len(sheet)))
    sheet.to_csv(tmp_path / "next.csv", index=False)
    setting = studies.analyze(tmp_path / "next.csv").responses["y"].advice.setting
    assert hill(setting["time"], setting["temp"]) > 79.95 > hill(85, 175) + 0.25


def test_a_central_composite_design_from_the_goal_to_adoption(cli, composite):
    path = composite()
    found = cli("analyze", path, "--goal", "maximize", "--json").json
    advice = found["responses"]["y"]["advice"]
    assert found["warnings"] == [] and advice["verdict"] == "confirm"
    assert hill(**advice["setting"]) > 79.9
    low, high = advice["intervals"]["mean"]
    assert low < hill(**advice["setting"]) < high < low + 1.5

    def verdict(readings, **options):
        result = studies.analyze(path, "maximize", confirmation=readings, **options)
        return result.responses["y"].advice.verdict

    assert verdict([80.1, 79.9]) == "adopt"
    assert verdict([80.0], confirm_at={"time": 87, "temp": 172}) == "adopt"
    assert verdict([76.0, 76.2], current={"time": 85, "temp": 175}) == "reject"


def test_noise_gets_no_equation_and_a_named_one_is_no_ground(composite):
    path = composite(lambda time, temp: 50 + 0 * time)
    found = studies.analyze(path, "maximize").to_json()["responses"]["y"]
    assert found["regression"] is None
    assert "No equation is offered" in found["regression_notes"]["mean"]
    named = studies.analyze(path, "maximize", fit="quadratic").to_json()["responses"]["y"]
    assert named["regression"]["predicted_r2"] < 0.5
    assert named["advice"]["verdict"] == "inconclusive"
    assert named["advice"]["expected"] == found["advice"]["expected"]
    assert named["advice"]["setting"] in [run["levels"] for run in named["runs"]]


def test_a_change_of_units_changes_no_prediction(composite, tmp_path):
    table, rng = pd.read_csv(composite()), np.random.default_rng(5)

    def predicted(scale, shift):
        (table * scale + shift).to_csv(tmp_path / "scaled.csv", index=False)
        at = dict(
            zip(
                ["time", "temp"],
                (np.array([88, 170]) * scale[:2] + shift[:2]).tolist(),
                strict=True,
            )
        )
        result = studies.analyze(tmp_path / "scaled.csv", "maximize", predict=[at])
        found = result.to_json()["responses"]["y"]
        fit = found["regression"]
        values = [fit["predictions"][0]["value"], fit["optimum"]["value"]]
        return (np.array([*values, found["advice"]["expected"]["mean"]]) - shift[2]) / scale[2]

    plain = predicted(np.ones(3), np.zeros(3))
    for _ in range(2):
        scale = 10 ** rng.uniform(-3, 3, 3)
        other = predicted(scale, scale * rng.uniform(0, 500, 3))
        assert other[:2] == approx(plain[:2], rel=1e-9)
        assert other[2] == approx(plain[2], abs=0.01)  # Its setting is rounded in its own units.


def test_where_the_levels_serve_an_equation_changes_nothing_else():
    def without_equations(fit):
        found = studies.analyze("moulding-results", fit=fit).to_json()["responses"]
        return [{k: v for k, v in own.items() if "regression" not in k} for own in found.values()]

    assert without_equations("none") == without_equations("auto") == without_equations("linear")


def test_statsmodels_loads_only_for_an_equation(write):
    words = write("words.csv", "a,b,y\nx,p,1\nx,q,2\nz,p,4\nz,q,6\n")
    code = f"""
import sys
from robustline import studies
import robustline.studies.cli
for sheet, fit in (({str(words)!r}, "auto"), ({str(DATA / "centre.csv")!r}, "none")):
    result = studies.analyze(sheet, "maximize", fit=fit)
    result.to_json(), result.report()
assert "statsmodels" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_combined_array_finds_the_level_that_damps_the_noise(tmp_path):
    corners = [(a, b, n, m, a * b * n * m) for a, b, n, m in product([-1, 1], repeat=4)]
    table = pd.DataFrame(corners, columns=["a", "b", "n", "m", "c"]).astype(float)
    noise = np.random.default_rng(2).normal(0, 0.1, 16)
    table["y"] = 50 + 4 * table.b + 3 * table.n * (1 + table.a) + noise
    table.to_csv(tmp_path / "runs.csv", index=False)
    columns = Columns(control=("a", "b", "c"), noise=("n", "m"))
    goal = {"goal": "target", "target": 52}
    result = studies.analyze(tmp_path / "runs.csv", goal, columns=columns)
    found = result.to_json()["responses"]["y"]
    for setting in (found["advice"]["setting"], found["regression"]["noise"]["best"]["setting"]):
        assert (setting["a"], setting["b"]) == approx((-1, 0.5), abs=0.05)
    assert found["advice"]["expected"]["sd"] < 0.5


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fit cubic", "should be one of auto, none, linear"),
        ("--fit time,time^3", "There is no term 'time^3'"),
        ("--covariate twice", "The covariate 'twice' follows time"),
        ("--covariate twice --fit none", "Give --fit auto, or leave out --covariate"),
        ("--covariate time", "has another role"),
        ("--limits y=90,95", "No setting in the region that was tried has y above 90"),
        ("--limits y=80,70", "the lower one first"),
        ("--limits y=80", "Write it as in --limits yield=70,80"),
        ("--limits z=1,2", "--limits names 'z', which is not a response"),
        ("--rank grey", "--rank weighs several responses"),
    ],
)
def test_bad_options(cli, composite, flags, message):
    path = composite(twice=lambda table: 2 * table.time)
    roles = "--goal maximize --control time,temp --response y"
    done = cli("analyze", path, *roles.split(), *flags.split())
    assert done.status == 2 and message in done.err


def test_more_terms_than_runs_are_refused_before_any_run(cli):
    done = cli("analyze", DATA / "measured-levels.csv", "--goal", "larger", "--fit", "quadratic")
    assert "has 10 terms, but there are only 9 runs" in done.err and "--fit auto" in done.err
    study = {
        "control": {name: [1, 2, 3] for name in "abc"},
        "responses": {"y": "maximize"},
        "analysis": {"fit": "quadratic"},
    }
    with pytest.raises(StudyError, match="10 terms"):
        studies.run(study, lambda a, b, c: pytest.fail("It was evaluated."))


def test_the_example_meets_its_limits_and_draws_its_figures():
    from robustline.studies.examples.coating import coat

    def desirability(temperature, time):
        found = coat(temperature, time)
        shares = np.clip([(found["adhesion"] - 9) / 3, (3 - found["yellowing"]) / 2], 0, 1)
        return (shares[0] ** 2 * shares[1]) ** (1 / 3)

    result = studies.run("coating")
    grid = product(np.linspace(140, 180, 41), np.linspace(20, 40, 41))
    assert result.compromise_advice.verdict == "adopt"
    best = max(desirability(*point) for point in grid)
    assert desirability(**result.compromise_advice.setting) > best - 0.01
    figures = set(result.figures())
    assert {"limits-temperature-time", "adhesion-mean-pareto"} <= figures
    assert result.tables()["adhesion-mean-formula"]["formula"][0].startswith("=")


def test_a_plan_keeps_clear_of_what_is_forbidden_through_run_and_its_sheets(tmp_path):
    def rising(heat, speed):
        return {"y": 10 + 2 * heat + speed - 0.1 * heat**2}

    study = {
        "control": {"heat": [1.0, 2.0, 3.0], "speed": [1.0, 2.0, 3.0]},
        "design": {"runs": 10, "fit": "quadratic", "forbid": [{"heat": 3.0, "speed": 3.0}]},
        "responses": {"y": "maximize"},
        "analysis": {"follow_up": 2},
    }
    result = studies.run(study, rising)
    settings = [result.responses["y"].advice.setting, *result.readings.to_dict("records")]

    studies.design(study).write_sheet(tmp_path / "plan.csv")
    sheet = pd.read_csv(tmp_path / "plan.csv", encoding="utf-8-sig")
    sheet["y"] = rising(sheet.heat, sheet.speed)["y"] + np.random.default_rng(1).normal(0, 0.1, 10)
    sheet.to_csv(tmp_path / "plan.csv", index=False)
    following = studies.next_runs(tmp_path / "plan.csv", runs=4)
    following.write_sheet(tmp_path / "next.csv")
    settings += [
        *following.runs,
        studies.analyze(tmp_path / "next.csv").responses["y"].advice.setting,
    ]
    assert following.advised == {"heat": 3, "speed": 2}
    for own in settings:
        low, high = sorted([own["heat"], own["speed"]])
        assert 1 <= low <= 2 and high <= 3
