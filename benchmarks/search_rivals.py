"""What a user would run in place of our search: Optuna's samplers, or a plain Gaussian process.

None of them looks at its budget, so one long run gives its answers at every budget. A random model
gets a new seed at each evaluation.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from scipy.stats import norm, qmc
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

from benchmarks.search_problems import KnownProblem

Answers = list[Mapping[str, Any] | None]

# CMA-ES takes no constraints, so an infeasible setting counts as worse than any feasible one.
_PENALTY = 1e9
_FIRST_POINTS = 10
# The length scales are fitted again whenever the data have grown by this factor.
_REFIT_GROWTH = 1.15


def _observe(problem: KnownProblem, setting: Mapping[str, Any], rng: Any) -> list[float]:
    seeding = {"seed": int(rng.integers(2**31))} if problem.expected else {}
    found = problem.model(**setting, **seeding)
    return [found[name] for name in ("y", *problem.limits)]


def _signed_log(values: Any) -> Any:
    return np.sign(values) * np.log1p(np.abs(values))


def _best(settings: Sequence[Any], values: Any) -> Mapping[str, Any] | None:
    feasible = np.flatnonzero((values[:, 1:] <= 0).all(axis=1))
    return settings[feasible[values[feasible, 0].argmin()]] if feasible.size else None


def _suggest(trial: optuna.Trial, name: str, form: Any) -> Any:
    if isinstance(form, list):
        return trial.suggest_categorical(name, form)
    if isinstance(form["from"], int):
        return trial.suggest_int(name, form["from"], form["to"])
    return trial.suggest_float(name, form["from"], form["to"])


def _optuna(problem: KnownProblem, seed: int, budgets: Sequence[int], sampler: Any) -> Answers:
    rng, settings, values = np.random.default_rng(seed), [], []

    def objective(trial: optuna.Trial) -> float:
        settings.append({name: _suggest(trial, name, form) for name, form in problem.vary.items()})
        values.append(_observe(problem, settings[-1], rng))
        loss, *limits = values[-1]
        for name, limit in zip(problem.limits, limits, strict=True):
            trial.set_constraint(name, limit)
        violation = float(_signed_log(np.maximum(limits, 0)).sum())
        if violation and isinstance(sampler, optuna.samplers.CmaEsSampler):
            return _PENALTY * (1 + violation)
        return loss

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=sampler).optimize(objective, n_trials=max(budgets))
    return [_best(settings, np.array(values[:budget])) for budget in budgets]


def tpe(problem: KnownProblem, seed: int, budgets: Sequence[int]) -> Answers:
    return _optuna(problem, seed, budgets, optuna.samplers.TPESampler(seed=seed))


def cma_es(problem: KnownProblem, seed: int, budgets: Sequence[int]) -> Answers:
    return _optuna(problem, seed, budgets, optuna.samplers.CmaEsSampler(seed=seed))


def _values(form: Any, shares: Any) -> Any:
    """An input's values at shares of its range. A choice is given by its index."""
    if isinstance(form, list):
        return np.minimum(shares * len(form), len(form) - 1).astype(int)
    values = form["from"] + shares * (form["to"] - form["from"])
    return values.round().astype(int) if isinstance(form["from"], int) else values


def _setting(problem: KnownProblem, point: Any) -> dict[str, Any]:
    setting = {}
    for (name, form), share in zip(problem.vary.items(), point, strict=True):
        value = _values(form, share).item()
        setting[name] = form[value] if isinstance(form, list) else value
    return setting


def _features(problem: KnownProblem, points: Any) -> Any:
    columns = []
    for form, shares in zip(problem.vary.values(), points.T, strict=True):
        values = _values(form, shares)
        if isinstance(form, list):
            columns.append(np.eye(len(form))[values])
        else:
            columns.append((values - form["from"]) / (form["to"] - form["from"]))
    return np.column_stack(columns)


def _next_point(problem: KnownProblem, models: Any, points: Any, means: Any, rng: Any) -> Any:
    """The best expected improvement, times the chance of feasibility, among random points."""
    best = _best(range(len(points)), means)
    centre = points[np.maximum(means[:, 1:], 0).sum(axis=1).argmin() if best is None else best]
    steps = rng.normal(size=(1500, len(centre))) * rng.choice([0.1, 0.02, 0.004], (1500, 1))
    options = np.vstack([rng.random((1500, len(centre))), np.clip(centre + steps, 0, 1)])
    features = _features(problem, options)
    (mean, sd), *limits = (model.predict(features, return_std=True) for model in models)
    worth = np.ones(len(options))
    for limit, limit_sd in limits:
        worth *= norm.cdf(-limit / np.maximum(limit_sd, 1e-12))
    if best is not None:
        z = (means[best, 0] - mean) / np.maximum(sd, 1e-12)
        worth *= sd * (z * norm.cdf(z) + norm.pdf(z))
    return options[worth.argmax()]


def plain_gaussian_process(problem: KnownProblem, seed: int, budgets: Sequence[int]) -> Answers:
    """A Matérn kernel for each measure. Under noise it answers with its best fitted value."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(seed)
    points = qmc.LatinHypercube(len(problem.vary), rng=rng).random(_FIRST_POINTS)
    values = [_observe(problem, _setting(problem, point), rng) for point in points]
    lengths = np.full(_features(problem, points).shape[1], 0.5)
    first = ConstantKernel() * Matern(lengths, (0.01, 100), nu=2.5) + WhiteKernel(1e-3, (1e-8, 2))
    kernels, fitted_at, answers = [first] * len(values[0]), 0, []
    while len(answers) < len(budgets):
        features = _features(problem, points)
        # A logarithm would change which setting of a random model is best on average.
        targets = np.array(values) if problem.expected else _signed_log(np.array(values))
        options: dict[str, Any] = {"optimizer": None}
        if len(points) >= _REFIT_GROWTH * fitted_at:
            fitted_at, options = len(points), {"n_restarts_optimizer": 1, "random_state": seed}
        models = [
            GaussianProcessRegressor(kernel, normalize_y=True, **options).fit(features, target)
            for kernel, target in zip(kernels, targets.T, strict=True)
        ]
        kernels = [model.kernel_ for model in models]
        if problem.expected:
            targets = np.column_stack([model.predict(features) for model in models])
        if len(points) in budgets:
            answers.append(_best([_setting(problem, point) for point in points], targets))
        points = np.vstack([points, _next_point(problem, models, points, targets, rng)])
        values.append(_observe(problem, _setting(problem, points[-1]), rng))
    return answers


RIVALS: Mapping[str, Callable[[KnownProblem, int, Sequence[int]], Answers]] = {
    "TPE": tpe,
    "CMA-ES": cma_es,
    "plain Gaussian process": plain_gaussian_process,
}
