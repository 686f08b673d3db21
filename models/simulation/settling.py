"""How long a stock that wanders between two limits remembers its start, for choosing a warm-up."""

import math

from robustline.models.outcomes import Evaluation, amended
from robustline.models.simulation.replications import MAX_RUN_LENGTH, SimulatedInputs

_LONGEST_WARMUP = 10
"""In run lengths, so that the warm-up cannot take nearly all of the time."""
_WARMUP_DIVISOR = 10
"""A tenth of the run is always added, as a margin on the estimate."""


def relaxation_steps(width: float, drift: float, variance: float) -> float:
    """Four relaxation times of reflected Brownian motion, with this drift and variance per step."""
    speed = drift**2 + (math.pi * variance / width) ** 2
    return 8 * variance / speed if speed else 0.0


def settling_steps(width: float, drift: float, variance: float) -> float:
    """The steps that a stock needs when it may have to cross its whole range first."""
    speed = abs(drift) + math.pi**2 * variance / width
    return relaxation_steps(width, drift, variance) + (2 * width / speed if speed else 0.0)


def warmup_length(line: SimulatedInputs, needed: float) -> int:
    """Unless given: a tenth of the run, plus the steps needed as far as they are in proportion."""
    if line.warmup is not None:
        return line.warmup
    return line.run_length // _WARMUP_DIVISOR + math.ceil(
        min(needed, _LONGEST_WARMUP * line.run_length)
    )


def with_warmup(line: SimulatedInputs, needed: float, result: Evaluation) -> Evaluation:
    """Record the warm-up of a finished run, with a warning if it was cut short."""
    run = line.with_run_length(result.details[line.length_input])
    warnings = []
    if line.warmup is None and needed > _LONGEST_WARMUP * run.run_length:
        length = math.ceil(min(needed / _LONGEST_WARMUP, MAX_RUN_LENGTH))
        warnings.append(
            "This line settles slowly, so its start may bias the results by more than their "
            f"intervals show. Raise {line.length_input} to {length:,}."
        )
    return amended(result, {"warmup": warmup_length(run, needed)}, warnings)
