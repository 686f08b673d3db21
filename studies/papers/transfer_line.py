"""Seo and Chung's tables and worked example. Tables 10, 13, 15 and 17 are in the CSV file."""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from robustline import doe
from robustline.models.transfer_line import TransferLine
from robustline.models.transfer_line.buffer_design.first_total import equation_11
from robustline.studies.bundled import FOLDER
from robustline.studies.papers.comparison import Comparison
from robustline.studies.tasks.experiment import run_experiment

TITLE = "Seo and Chung: allocating buffer places in a transfer line by robust design"

_EXPERIMENTS = {10: 1, 13: 2, 15: 3, 17: 6}
# What one run of the paper's length leaves uncertain, after averaging over a table's lines.
_TOLERANCES = {"throughput mean": 0.008, "throughput sn": 0.3, "stock mean": 1.2, "stock sn": 1.0}
# Three standard errors of our shortened runs, in the noisiest row of any table.
_EXPERIMENT_ERRORS = {
    "throughput mean": 0.005,
    "throughput sn": 0.09,
    "stock mean": 0.33,
    "stock sn": 0.11,
}
_SUMMED_TABLES = (13, 15)

# Table 5 expects the true throughput of every method.
_DECOMPOSITION_ERROR = 0.002
"""The paper's decomposition is this far from the truth in both rows. Ours must be no further."""
_SIMULATION_ERROR = 0.0015
"""Four standard errors of 16 replications of 500,000 parts."""

_SUMMED = (
    "The paper seems to sum the 16 lines' squares, not average them, which takes off 12.04 dB."
)
_NOT_PRINTED = (
    "The paper does not print its outer array, its exact rules or its rates at 90% and 95% "
    "availability, so its lines may differ from ours. The paper may well be right."
)
_ONE_RUN = (
    "The paper reports one run of 10,000 time units, whose standard deviation is 0.025 to 0.029 "
    "in throughput and 8 to 13 in stock."
)
_OTHER_METHOD = "The paper's decomposition is the classic one; ours is nearer the true 0.4116."
_FIRST_TOTAL = "The paper's own equation 11 does not give 174, from Table 18 or from Table 19."

# Four standard errors of the difference between our runs and those behind the expected values.
_WORKED_EXAMPLE_ERRORS = {"throughput": 0.0012, "stock": 0.65}
_WORKED_EXAMPLE = (
    ("exponential", (29, 29, 29, 29, 29, 29), 0.47391, 84.89),
    ("exponential", (35, 35, 35, 35, 35, 35), 0.50046, 99.42),
    ("exponential", (45, 17, 9, 11, 22, 106), 0.53310, 93.13),
    ("constant", (13, 26, 48, 48, 26, 13), 0.52654, 101.52),
    ("constant", (38, 38, 31, 32, 20, 15), 0.49858, 103.00),
)


def compare() -> list[Comparison]:
    """The validation line, the ANOVA of Table 8, four experiments and the worked example."""
    return [*_table_5(), *_table_9(), *_experiments(), *_worked_example()]


def _table_5() -> Iterator[Comparison]:
    line = TransferLine(
        process_time=1, failure_rate=[0.03, 0.04, 0.03], repair_rate=[0.05, 0.06, 0.05], buffers=8
    )
    for processing, method, published, tolerance, reason in (
        ("constant", "decomposition", 0.4096, 0.001, _OTHER_METHOD),
        ("constant", "simulation", 0.4078, 0.006, ""),
        ("exponential", "decomposition", 0.3843, 0.001, ""),
        ("exponential", "simulation", 0.3891, 0.006, ""),
    ):
        ours = line.solve(processing=processing, method=method, parts=500_000).value("throughput")
        figure = f"Table 5, {processing}, {method}"
        error = _SIMULATION_ERROR if method == "simulation" else _DECOMPOSITION_ERROR
        yield Comparison(figure, published, ours, tolerance, reason, expected_tolerance=error)


def _table_9() -> Iterator[Comparison]:
    table_8 = pd.read_csv(FOLDER / "buffer-table-8.csv")
    roles = doe.Roles(control=("rule",), blocks=("total_buffer",))
    anova = doe.analyze(table_8, roles, doe.Response("sn", "sn")).main.anova.set_index("source")
    for source, column, published, tolerance in (
        ("rule", "ss", 1.3856, 0.0003),
        ("total_buffer", "ss", 4.2831, 0.0003),
        ("error", "ss", 0.3090, 0.0003),
        ("rule", "f", 8.97, 0.01),
        ("total_buffer", "f", 55.45, 0.01),
    ):
        ours = float(anova[column][source])
        yield Comparison(f"Table 9, {source}: {column.upper()}", published, ours, tolerance)


def _experiments() -> Iterator[Comparison]:
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"), index_col="rule")
    for table, experiment in _EXPERIMENTS.items():
        responses = run_experiment(_shortened(experiment)).responses
        for column, tolerance in _TOLERANCES.items():
            measure, statistic = column.split()
            ours = responses[measure].analysis.tables[statistic].level_means["buffer_rule"]
            reason = _NOT_PRINTED if experiment > 1 else ""
            if column == "stock sn" and table in _SUMMED_TABLES:
                reason = _SUMMED
            for rule, published in printed.loc[printed["table"] == table, column].items():
                yield Comparison(
                    f"Table {table}, {rule}: {column.replace('sn', 'S/N')}",
                    published,
                    float(ours[str(rule)]),
                    tolerance,
                    reason,
                    expected_tolerance=_EXPERIMENT_ERRORS[column],
                    inputs_known=reason != _NOT_PRINTED,
                )


def _shortened(experiment: int) -> dict[str, Any]:
    """A bundled experiment with shorter runs, which are still 150 times the paper's."""
    study = tomllib.loads((FOLDER / f"buffer-experiment-{experiment}.toml").read_text("utf-8"))
    study["model"] |= {"parts": 60_000, "derive": str(FOLDER / study["model"]["derive"])}
    return study | {"analysis": {"confirm": False}}


def _worked_example() -> Iterator[Comparison]:
    sheet = pd.read_csv(FOLDER / "transfer-line-stations.csv", index_col="name")
    inputs: dict[str, Any] = {column: sheet[column].tolist() for column in sheet.columns}
    line = TransferLine(method="simulation", parts=1_000_000, **inputs)
    total = equation_11(line.line({"buffers": 0}).machines, target=0.5)
    yield Comparison("Worked example, first total", 174, total or math.nan, 1, _FIRST_TOTAL)
    for processing, buffers, throughput, stock in _WORKED_EXAMPLE:
        ours = line.solve(processing=processing, buffers=buffers)
        case = f"Worked example, {processing}, {'-'.join(map(str, buffers))}"
        for name, published, tolerance in (("throughput", throughput, 0.002), ("stock", stock, 1)):
            yield Comparison(
                f"{case}: {name}",
                published,
                ours.value(name),
                tolerance,
                _ONE_RUN,
                expected_tolerance=_WORKED_EXAMPLE_ERRORS[name],
            )
