"""The JSON keys of a response's equations."""

from collections.abc import Sequence
from typing import Any

from robustline.doe.advice.equations.fits import ResponseFits
from robustline.doe.analysis.coding import Setting
from robustline.doe.regression import FittedValue, Regression, stationary_point
from robustline.doe.regression.equation import Coefficient
from robustline.doe.regression.least_squares import FTest
from robustline.doe.regression.surface import StationaryPoint
from robustline.studies.results.json_values import Spell, keys_of


def equation_fields(fits: ResponseFits, asked: Sequence[Setting], spell: Spell) -> dict[str, Any]:
    """The keys that a response gains. `asked` are the settings to predict."""
    others = {
        f"{name}_regression": regression_fields(fits, name, spell, asked)
        for name in ("sn", "ln_sd")
    }
    return {
        "regression": regression_fields(fits, fits.level, spell, asked),
        **others,
        "regression_notes": {name: choice.sentence for name, choice in fits.choices.items()},
    }


def regression_fields(
    fits: ResponseFits, statistic: str, spell: Spell, asked: Sequence[Setting] = ()
) -> dict[str, Any] | None:
    found = fits.regression(statistic)
    if found is None:
        return None
    equation, best = found.equation, fits.optima.get(statistic)
    point, box_cox = stationary_of(fits, statistic), found.box_cox if statistic == "mean" else None
    return {
        "statistic": statistic,
        **keys_of(found, "model", "reliable", "r2", "adjusted_r2", "predicted_r2", "s"),
        "runs": len(found.layout.table),
        "runs_counted": found.layout.sentence,
        "error_df": equation.error_df,
        "terms": _terms(equation.coefficients),
        "coded_terms": _terms(equation.coded_coefficients),
        "equation": equation.text,
        "formula": equation.formula(),
        "formula_cells": equation.cells,
        "tests": {name: _test(own) for name, own in found.variable_tests.items()},
        "lack_of_fit": _test(found.lack_of_fit) if found.lack_of_fit else None,
        "curvature": found.curvature
        and keys_of(found.curvature, "difference", "se", "p", "factors"),
        "box_cox": box_cox and keys_of(box_cox, "power", "interval", "suggestion"),
        "influence": [
            keys_of(own, "run", "fitted", "residual", "leverage", "studentised", "cook", "outlier")
            for own in found.influence
        ],
        "stationary_point": point and _stationary(point, spell),
        "optimum": best and _fitted(best, spell),
        "predictions": [_fitted(own, spell) for own in predictions_of(found, asked)],
        "noise": _noise(fits, spell) if statistic == fits.level else None,
        "warnings": found.warnings,
    }


def stationary_of(fits: ResponseFits, statistic: str) -> StationaryPoint | None:
    """With the factors that have no square at the optimum, if there is one."""
    found, best = fits.regression(statistic), fits.optima.get(statistic)
    return stationary_point(found.equation, best.setting if best else None) if found else None


def predictions_of(regression: Regression, asked: Sequence[Setting]) -> list[FittedValue]:
    """A setting with a category that has no results is passed over."""
    variables, found = regression.equation.variables, []
    for setting in asked:
        known = {name: level for name, level in setting.items() if name in variables}
        if all(variables[n].numeric or level in variables[n].levels for n, level in known.items()):
            found.append(regression.equation.predict(known))
    return found


def _terms(coefficients: Sequence[Coefficient]) -> list[dict[str, Any]]:
    return [keys_of(own, "term", "coefficient", "se", "t", "p") for own in coefficients]


def _test(test: FTest) -> dict[str, Any]:
    return keys_of(test, "ss", "df", "error_df", "f", "p")


def _fitted(value: FittedValue, spell: Spell) -> dict[str, Any]:
    return {"setting": spell(value.setting), **keys_of(value, "value", "interval", "inside")}


def _stationary(point: StationaryPoint, spell: Spell) -> dict[str, Any]:
    return _fitted(point.fitted, spell) | keys_of(point, "kind", "coded", "eigenvalues", "ridge")


def _noise(fits: ResponseFits, spell: Spell) -> dict[str, Any] | None:
    model, best = fits.noise, fits.robust
    if model is None or best is None:
        return None
    return {
        "mean_model": model.mean_polynomial.coefficients,
        "variance_model": model.variance_polynomial.coefficients,
        "error_variance": model.error_variance,
        "best": {"setting": spell(best.setting), **keys_of(best, "mean", "sd", "transmitted")},
    }
