"""Buffer searches: `auto` against its rivals in equal time, and the least totals for a target."""

import time
import tomllib
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np
import optuna

from benchmarks.harness import Row, timed
from robustline.models import Evaluation, Evaluator, Setting, find_model
from robustline.models.outcomes import half_width
from robustline.optimize import SearchResult, search

FRESH_SEED = 2**40
"""Beyond the seeds that a search uses."""


def measure() -> Iterator[Row]:
    yield from _contest(stations=10, places=120, parts=2_000_000)
    yield from _contest(stations=30, places=400, parts=2_000_000)
    yield from _against_plain_loop(stations=100, places=1500)
    yield from _least_total("search-buffers-least", "exponential", most=151)
    yield from _least_total("search-buffers-least-constant", "constant", most=116)
    yield from _against_even("search-buffers-split", "seven stations, 210 places")
    yield from _against_even("search-buffers-unbalanced", "unbalanced line, 70 places")


def _contest(stations: int, places: int, parts: int) -> Iterator[Row]:
    """Optuna gets all the time that `auto` took. The other two finish sooner by their nature."""
    line, name = _random_line(stations), f"{stations} stations, {places} places"
    options: dict[str, Any] = {"vary": {"buffers": {"total": places}}, "maximize": "throughput"}
    uniform = {"total_buffer": places, "buffer_rule": "uniform"}
    _throughputs(line, [uniform], 1_000)  # Compiles the simulator.
    auto, seconds = timed(lambda: search(line, **options), repeats=1)
    programme = search(line, strategy="dynamic_programme", precision=0.01, **options)
    rivals = {
        "Optuna TPE": _plain_optuna(line, stations - 1, places, seconds),
        "dynamic programme": programme.best,
        "uniform rule": uniform,
    }
    ours, *theirs = _throughputs(line, [auto.best, *rivals.values()], parts)
    yield Row(f"{name}: time of auto", seconds, "s", at_most=60)
    yield Row(f"{name}: auto", ours.mean(), "throughput")
    for rival, samples in zip(rivals, theirs, strict=True):
        lead, noise = ours - samples, float(np.asarray(half_width(ours - samples)))
        yield Row(f"{name}: lead over {rival}", lead.mean(), "throughput", at_least=-noise)


def _against_plain_loop(stations: int, places: int) -> Iterator[Row]:
    line, name = _random_line(stations, "constant"), f"{stations} stations, {places:,} places"
    options: dict[str, Any] = {"vary": {"buffers": {"total": places}}, "maximize": "throughput"}
    for method in ("simulation", "decomposition"):  # Compiles the kernels.
        line.evaluate([{"buffers": 1, "parts": 1_000, "method": method}], seed=1)
    started = time.process_time()
    plain = _plain_loop(line, stations - 1, places)
    between = time.process_time()
    auto = search(line, **options)
    ratio = (time.process_time() - between) / (between - started)
    ours, theirs = _throughputs(line, [auto.best, plain], 2_000_000)
    yield Row(f"{name}: time against the plain loop", ratio, "times", at_most=4)
    yield Row(f"{name}: auto", ours.mean(), "throughput")
    yield Row(f"{name}: lead over the plain loop", (ours - theirs).mean(), "throughput", at_least=0)
    yield Row(f"{name}: half-width of that", float(np.asarray(half_width(ours - theirs))), "")


def _plain_loop(line: Evaluator, buffers: int, places: int) -> Setting:
    """14 rounds at 8,000 parts, in which each buffer grows with its gain from two more places."""
    sizes = np.full(buffers, places / buffers)
    run = {"method": "simulation", "parts": 8_000, "warmup": 1_000}
    for number in range(14):
        probes = _whole(sizes, places) + 2 * np.eye(buffers + 1, buffers, -1, dtype=int)
        settings = [{"buffers": probe.tolist(), **run} for probe in probes]
        outcomes = line.evaluate(settings, seed=number, measures=["throughput"])
        base, *raised = (one.value("throughput") for one in outcomes if isinstance(one, Evaluation))
        gains = np.maximum(np.array(raised) - base, 0)
        factors = np.clip(gains / gains.mean(), 0.3, 3) ** (0.3 / (1 + number / 4))
        sizes = np.maximum((sizes + 1) * factors - 1, 0)
        sizes *= places / sizes.sum()
    return {"buffers": _whole(sizes, places).tolist()}


def _whole(weights: Any, places: int) -> Any:
    return np.diff(np.round(np.cumsum([0, *weights]) / sum(weights) * places)).astype(int)


def _random_line(stations: int, processing: str = "exponential") -> Evaluator:
    rng = np.random.default_rng(stations)
    return find_model("transfer_line")(
        processing=processing,
        process_time=rng.uniform(0.75, 1.25, stations).round(2).tolist(),
        mtbf=rng.uniform(80, 300, stations).round().tolist(),
        mttr=rng.uniform(5, 25, stations).round().tolist(),
    )


def _plain_optuna(line: Evaluator, buffers: int, places: int, seconds: float) -> Setting:
    """TPE as a user would set it up: a weight for each buffer, and the model's default run."""

    def split(weights: list[float]) -> Setting:
        return {"buffers": _whole(weights, places).tolist()}

    def objective(trial: optuna.Trial) -> float:
        weights = [trial.suggest_float(f"w{k}", 0.001, 1) for k in range(buffers)]
        (outcome,) = line.evaluate([split(weights)], seed=1, measures=["throughput"])
        assert isinstance(outcome, Evaluation), outcome
        return outcome.value("throughput")

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=1))
    study.optimize(objective, timeout=seconds)
    return split(list(study.best_params.values()))


def _throughputs(line: Evaluator, settings: list[Setting], parts: int) -> list[Any]:
    """Each setting's replications, on common random numbers that no search has seen."""
    longer = [{**setting, "method": "simulation", "parts": parts} for setting in settings]
    outcomes = line.evaluate(longer, seed=FRESH_SEED, measures=["throughput"])
    samples = [one.samples("throughput") for one in outcomes if isinstance(one, Evaluation)]
    assert len(samples) == len(settings), outcomes
    return samples


def _bundled(name: str) -> tuple[Evaluator, SearchResult, float]:
    path = files("robustline.studies") / "examples" / f"{name}.toml"
    study = tomllib.loads(path.read_text(encoding="utf-8"))
    line = find_model(study["model"].pop("kind"))(**study["model"])
    return line, *timed(lambda: search(line, **study["search"]), repeats=1)


def _least_total(study: str, processing: str, most: int) -> Iterator[Row]:
    line, result, seconds = _bundled(study)
    name = f"throughput 0.50, {processing}"
    (again,) = _throughputs(line, [result.best], 40_000_000)
    yield Row(f"{name}: time", seconds, "s")
    yield Row(f"{name}: least total", sum(result.best["buffers"]), "places", at_most=most)
    yield Row(f"{name}: half-width", result.constraints["half_width"][0], "", at_most=0.0005)
    yield Row(f"{name}: in a fresh, longer run", again.mean(), "throughput", at_least=0.5)


def _against_even(study: str, name: str) -> Iterator[Row]:
    _, result, seconds = _bundled(study)
    even = result.gains.set_index("against").loc["even split"].to_dict()
    yield Row(f"{name}: time", seconds, "s")
    yield Row(f"{name}: best split", result.objective, "throughput")
    yield Row(f"{name}: lead over the even split", even["gain"], "throughput", even["half_width"])
