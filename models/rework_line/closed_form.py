"""The unit cost in closed form."""

from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.rework_line.inputs import ReworkLineInputs
from robustline.models.rework_line.measures import cost_curve

_FIXED_SECONDS = 1e-4
_SECONDS_PER_STAGE = 3e-6


def _solve(line: ReworkLineInputs) -> Evaluation:
    plan = line.plan
    curve = cost_curve(line, plan)
    size = curve.best_size() if line.batch_size == "best" else line.batch_size
    parts = curve.parts(size)
    return Evaluation(
        measures={"unit_cost": curve.unit_cost(size)}
        | {f"unit_{name}_cost": cost for name, cost in parts.items()},
        method=METHOD.name,
        details={"batch_size": size, "inspect_after": plan, "breakdown": {"unit_cost": parts}},
        warnings=_slow_inspections(line),
    )


def _slow_inspections(line: ReworkLineInputs) -> tuple[str, ...]:
    slow = [s for s in line.plan if line.inspection_speed[s - 1] < line.production_rate[s - 1]]
    if not slow:
        return ()
    others = f" and {len(slow) - 1} more" if len(slow) > 1 else ""
    return (
        f"inspection_speed is below production_rate at {line.station_name(slow[0] - 1)}{others}. "
        "The model assumes that inspection keeps up, so it understates the holding cost.",
    )


METHOD: Method[ReworkLineInputs] = Method(
    name="closed_form",
    solve=one_by_one(_solve),
    seconds=lambda line: _FIXED_SECONDS + _SECONDS_PER_STAGE * line.stations,
    exact=True,
)
