"""Tables 1 to 4 of Shin, Han and Jeong, on rework policies and batch size."""

from collections.abc import Iterator

from robustline.models.rework_line import ReworkLine, best_plan
from robustline.studies.papers.comparison import FOUR_DECIMALS, Comparison

TITLE = "Shin, Han and Jeong: rework policies in a multistage production system"

_CUT_TO_THREE_DECIMALS = 1e-3
"""The tables cut costs of 10 or more to five digits."""
_LINE = {
    "stations": 10,
    "setup_cost": 2,
    "production_rate": 60,
    "rework_rate": 75,
    "production_cost": 10,
    "inspection_speed": 180,
    "inspection_cost": 1,
    "holding_input": 0.4,
    "holding_rework": 0.6,
    "holding_output": 0.5,
    "defect_rate": 0.1,
    "accounting": "published",
}
_POLICIES = {"Policy 1": "every", "Policy 2": "last", "Policy 3": (5,)}

# The printed batch size and unit cost of each policy, by the value of the input that is swept.
_Printed = tuple[tuple[int, float], ...]
_TABLE_1 = ((13, 4.9549), (16, 6.2371), (13, 5.2754))
_TABLE_2: dict[float, _Printed] = {
    1: ((13, 4.9549), (16, 6.2371), (13, 5.2754)),
    2: ((13, 5.0104), (16, 6.2426), (13, 5.2866)),
    8: ((13, 5.3438), (16, 6.276), (13, 5.3532)),
    9: ((13, 5.3993), (16, 6.2815), (13, 5.3643)),
    26: ((13, 6.3438), (16, 6.376), (13, 5.5532)),
    27: ((13, 6.3993), (16, 6.3815), (13, 5.5643)),
    174: ((13, 14.566), (16, 7.1982), (13, 7.1977)),
    175: ((13, 14.621), (16, 7.2037), (13, 7.2088)),
}
_TABLE_3: dict[float, _Printed] = {
    24: ((13, 8.5304), (16, 9.8918), (13, 8.5843)),
    23: ((13, 8.3504), (16, 9.6383), (13, 8.363)),
    22: ((13, 8.1704), (16, 9.3847), (13, 8.1418)),
    6: ((13, 5.2904), (16, 5.3286), (13, 4.6015)),
    5: ((13, 5.1104), (16, 5.0751), (13, 4.3802)),
    4: ((13, 4.9304), (16, 4.8216), (13, 4.1589)),
}
_TABLE_4: dict[float, _Printed] = {
    0.1: ((13, 4.9549), (16, 6.2371), (13, 5.2754)),
    0.09: ((13, 4.9371), (17, 6.1455), (13, 5.1735)),
    0.08: ((13, 4.9192), (17, 5.962), (14, 5.0672)),
    0.07: ((13, 4.9014), (17, 5.766), (14, 4.9569)),
    0.06: ((13, 4.8837), (18, 5.6156), (14, 4.845)),
    0.05: ((13, 4.8659), (19, 5.4442), (15, 4.731)),
    0.04: ((13, 4.8482), (19, 5.1973), (15, 4.6124)),
    0.03: ((13, 4.8304), (20, 4.9871), (15, 4.4932)),
    0.02: ((13, 4.8127), (21, 4.759), (16, 4.3727)),
    0.01: ((13, 4.795), (22, 4.5169), (16, 4.2498)),
}

_WRONG_BATCH_SIZE = (
    "The paper's batch sizes for Policy 2 are 1.41 times those of its own equation (14)."
)
_PEAK_STOCK = "The paper charges the peak of a stock that builds up linearly, not its mean."


def compare() -> list[Comparison]:
    """Every printed cost at its printed batch size, and Table 1 as it should have been."""
    found = [*_costs("Table 1", _TABLE_1), *_table_1_corrected()]
    for number, name, table, changes in [
        (2, "inspection_cost", _TABLE_2, {}),
        (3, "production_cost", _TABLE_3, {"inspection_cost": 20.0}),
        (4, "defect_rate", _TABLE_4, {}),
    ]:
        for value, printed in table.items():
            found += _costs(
                f"Table {number}, {name} {value:g}", printed, **changes, **{name: value}
            )
    return found


def _costs(where: str, printed: _Printed, **changes: float) -> Iterator[Comparison]:
    model = ReworkLine(**_LINE | changes)
    for (policy, plan), (size, cost) in zip(_POLICIES.items(), printed, strict=True):
        ours = model.solve(inspect_after=plan, batch_size=size).value("unit_cost")
        tolerance = FOUR_DECIMALS if cost < 10 else _CUT_TO_THREE_DECIMALS
        yield Comparison(f"{where}, {policy}: unit_cost", cost, ours, tolerance)


def _table_1_corrected() -> Iterator[Comparison]:
    model = ReworkLine(**_LINE)
    extra, _ = best_plan(model, min_inspections=2, max_inspections=2).inspect_after
    yield Comparison("Table 1, Policy 3: stage of the extra inspection", 5, extra, 0)
    for (policy, plan), (size, cost) in zip(_POLICIES.items(), _TABLE_1, strict=True):
        best = model.solve(inspect_after=plan).details["batch_size"]
        reason = _WRONG_BATCH_SIZE if policy == "Policy 2" else ""
        yield Comparison(f"Table 1, {policy}: best batch_size", size, best, 0, reason)
        physical = model.solve(inspect_after=plan, accounting="physical").value("unit_cost")
        figure = f"Table 1, {policy}: unit_cost with physical accounting"
        yield Comparison(figure, cost, physical, FOUR_DECIMALS, _PEAK_STOCK)
