"""How long a stock that wanders between two limits remembers its start, for choosing a warm-up."""

import math
from dataclasses import replace

from robustline.models.outcomes import Evaluation
from robustline.models.replications import MAX_RUN_LENGTH, SimulatedInputs

_LONGEST_WARM_UP = 10
"""In run lengths."""


def relaxation_steps(width: float, drift: float, variance: float) -> float:
    """Four relaxation times of reflected Brownian motion, with this drift and variance a step."""
    speed = drift**2 + (math.pi * variance / width) ** 2
    return 8 * variance / speed if speed else 0.0


def settling_steps(width: float, drift: float, variance: float) -> float:
    """The steps that a stock needs when it may have to cross its whole range first."""
    speed = abs(drift) + math.pi**2 * variance / width
    return relaxation_steps(width, drift, variance) + (2 * width / speed if speed else 0.0)


def warm_up_length(line: SimulatedInputs, needed: float) -> int:
    """A tenth of the run, plus the steps needed as far as they are in proportion to the run."""
    return line.run_length // 10 + math.ceil(min(needed, _LONGEST_WARM_UP * line.run_length))


def warn_if_unsettled(line: SimulatedInputs, needed: float, result: Evaluation) -> Evaluation:
    """Say so where the warm-up was cut short."""
    if needed <= _LONGEST_WARM_UP * result.details[line.length_input]:
        return result
    length = math.ceil(min(needed / _LONGEST_WARM_UP, MAX_RUN_LENGTH))
    warning = (
        "This line settles slowly, so its start may bias the results by more than their "
        f"intervals show. Raise {line.length_input} to {length:,}."
    )
    return replace(result, warnings=(*result.warnings, warning))
