"""The product form and the CONWIP decomposition against LINE's native Python solvers.

Each side is timed from plain inputs to mean values. LINE pins another pandas, so it gets an
environment of its own under build/, which the first run makes.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Row, same_answer, timed
from robustline.models.conwip_line import ConwipLine
from robustline.models.inspection_loop import InspectionLoop, evaluate_inspection_rates

REQUIREMENT = "line-solver==3.0.8.0"
ENVIRONMENT = Path(__file__).parents[1] / "build" / "line-solver"
PYTHON = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python"
CHILD = Path(__file__).with_name("line_solver_child.py")
REPEATS = 200


def run(*command: str | Path, feed: str = "") -> str:
    done = subprocess.run(command, input=feed, capture_output=True, encoding="utf-8", check=True)
    return done.stdout


def install() -> None:
    ready = ENVIRONMENT / REQUIREMENT
    if not ready.exists():
        run(sys.executable, "-m", "venv", ENVIRONMENT)
        run(PYTHON, "-m", "pip", "install", "--quiet", REQUIREMENT)
        ready.touch()


def solve_with_line(**network: Any) -> dict[str, Any]:
    return json.loads(run(PYTHON, "-I", CHILD, feed=json.dumps(network)).splitlines()[-1])


def product_form() -> Iterator[Row]:
    """Lee's Example 3. LINE is given its classes already merged into one, which is less work."""
    model = InspectionLoop(
        pallets=20, service_rate=1.5, defect_rate=0.2, inspection_rate=[0, 1, 0], stations=3
    )
    # Of 1.5 operations at station 2 for each shipped part, 0.25 go back and 0.25 are repeated.
    routing = [[0, 1, 0], [1 / 6, 1 / 6, 2 / 3], [1, 0, 0]]
    theirs = solve_with_line(jobs=20, phases=[[1.5, 0, 0]] * 3, routing=routing, method="exact")
    means = ["throughput", "station_wip"]
    (ours,), alone = timed(lambda: model.evaluate([{}], seed=1, measures=means), REPEATS)
    same_answer("throughput", ours.value("throughput"), theirs["flow"][2], 1e-9)
    for station, wip in enumerate(theirs["wip"], 1):
        same_answer("station_wip", ours.value(f"station_wip[{station}]"), wip, 1e-9)

    rates = np.random.default_rng(1).random((1_000, 3))
    settings = [{"inspection_rate": row} for row in rates.tolist()]
    _, batch = timed(lambda: model.evaluate(settings, seed=1, measures=means))
    _, matrix = timed(lambda: evaluate_inspection_rates(model, rates))
    yield Row("LINE, exact MVA, 3 stations and 20 jobs", 1e3 * theirs["seconds"], "ms")
    for route, seconds in [
        ("one setting alone", alone),
        ("in a batch of settings", batch / len(rates)),
        ("in a matrix of rates", matrix / len(rates)),
    ]:
        yield Row(f"product form against LINE, {route}", theirs["seconds"] / seconds, "×", 100)


def coxian() -> Iterator[Row]:
    """With single orders and no backorders, the store is one more exponential station.

    We solve it together with station 1, and LINE solves it apart. Station 1 is exponential so that
    this makes no difference, and the two approximations give one answer.
    """
    stations, order_rate = [(1.0, 1.0, 0.0), (2.0, 0.5, 0.25), (2.0, 0.5, 0.25)], 0.8
    names = ("phase1_rate", "phase2_rate", "phase2_probability")
    phases = dict(zip(names, zip(*stations, strict=True), strict=True))
    model = ConwipLine(cards=20, order_rate=order_rate, backorder_limit=0, **phases)
    ring = np.roll(np.eye(4), 1, axis=1).tolist()
    loop = [*stations, (order_rate, 0, 0)]
    theirs = solve_with_line(jobs=20, phases=loop, routing=ring, method="marie")
    ours, seconds = timed(lambda: model.solve(method="decomposition"), REPEATS)
    same_answer("throughput", ours.value("throughput"), theirs["flow"][0], 1e-5)
    same_answer("stock", ours.value("stock"), theirs["wip"][3], 1e-4)
    yield Row(
        "LINE, Marie's method, 3 stations (2 Coxian), store, 20 jobs", 1e3 * theirs["seconds"], "ms"
    )
    yield Row("CONWIP decomposition against LINE", theirs["seconds"] / seconds, "×", at_least=10)


def measure() -> Iterator[Row]:
    try:
        install()
    except subprocess.CalledProcessError as error:
        print(f"  Not measured: {REQUIREMENT} could not be installed in {ENVIRONMENT}.")
        print(f"  {error.stderr.strip()}")
        return
    yield from product_form()
    yield from coxian()
