"""Decomposition: each buffer between two equivalent machines, tuned until all flows agree.

The sweeps are those of Dallery, David and Xie (1988). Each pair is solved with exponential
processing or, for constant times, as a continuous flow at unequal speeds.
"""

from collections.abc import Sequence

import numpy as np

from robustline.models.bottleneck import slowest
from robustline.models.errors import ModelError
from robustline.models.kernels import Floats, kernel
from robustline.models.model import Method, one_by_one
from robustline.models.outcomes import Evaluation
from robustline.models.transfer_line.equivalent import fold, machine, machine_rows, pair
from robustline.models.transfer_line.inputs import TransferLineInputs
from robustline.models.transfer_line.measures import steady_measures
from robustline.models.transfer_line.run_length import is_random
from robustline.models.transfer_line.station import isolated_rates

_TOLERANCE = 1e-8
"""For how far one sweep moves the equivalent machines' times, as a share of a cycle."""
_TOLERANCE_AT_TIES = 1e-5
"""Bottlenecks whose rates agree this closely may never settle which of them is the slower."""
_MAX_SWEEPS = 10_000
_UNDAMPED_SWEEPS = 200
"""The step falls to 1/2 after this many sweeps, to 1/3 after as many again, and so on."""
_FIXED_SECONDS = 1.5e-4
_SECONDS_PER_STATION_SWEEP = 2e-7
_USUAL_SWEEPS = 40
"""The cost allows for this many sweeps, and one more per station."""
_THROUGHPUT, _FILL, _STARVED, _BLOCKED = range(4)


def _solve(line: TransferLineInputs) -> Evaluation:
    if line.stations > 1 and is_random(line.machines):
        flows, sweeps, converged = _decompose(line)
    else:
        flows, sweeps, converged = _deterministic_flows(line), 0, True
    limit = min(isolated_rates(line.machines))
    measures = steady_measures(
        line.machines,
        throughput=float(flows[:, _THROUGHPUT].min(initial=limit)),
        buffer_stock=flows[:, _FILL] * line.places,
        blocked=np.append(flows[:, _BLOCKED], 0),
        starved=np.append(0, flows[:, _STARVED]),
    )
    return Evaluation(
        measures=measures,
        method="decomposition",
        converged=converged,
        details={"sweeps": sweeps},
        warnings=tuple(_warnings(line, converged)),
    )


def _decompose(line: TransferLineInputs) -> tuple[Floats, int, bool]:
    flows = np.empty((line.stations - 1, 4))
    places = np.array(line.places, dtype=float)
    fluid = line.processing == "constant"
    sweeps, converged = _iterate(machine_rows(line.machines), places, fluid, flows)
    if not np.isfinite(flows).all():
        raise ModelError(
            "The times of this line differ by too many orders of magnitude for method "
            "'decomposition'. Use method 'simulation'."
        )
    return flows, sweeps, converged


def _deterministic_flows(line: TransferLineInputs) -> Floats:
    """The buffers before the first slowest station fill, and the rest stay empty."""
    bottleneck = slowest(isolated_rates(line.machines))[0]
    rate = line.machines[bottleneck].isolated_rate
    idle = np.array([max(1 - rate / station.isolated_rate, 0) for station in line.machines])
    full = np.arange(line.stations - 1) < bottleneck
    fill = np.where(full, 1.0, 0.0)
    starved, blocked = np.where(full, 0.0, idle[1:]), np.where(full, idle[:-1], 0.0)
    return np.column_stack([np.full(len(full), rate), fill, starved, blocked])


def _warnings(line: TransferLineInputs, converged: bool) -> Sequence[str]:
    warnings = []
    if not converged:
        warnings.append("The decomposition did not converge. Use method 'simulation'.")
    if line.processing == "exponential" and line.stations > 2 and _many_tiny_buffers(line.places):
        warnings.append(
            "With exponential times and buffers of 0 or 1, the decomposition understates "
            "throughput, often by 5% or more. Confirm it with method 'simulation'."
        )
    return warnings


def _many_tiny_buffers(places: Sequence[int]) -> bool:
    """Whether a third or more of the buffers have 0 places or 1."""
    tiny = [size for size in places if size < 2]
    return 3 * len(tiny) >= len(places)


@kernel
def _iterate(stations: Floats, places: Floats, fluid: bool, flows: Floats) -> tuple[int, bool]:
    """Sweep until every buffer has the same throughput, leaving each one's flow in `flows`.

    Between two nearly equal bottlenecks plain sweeps creep for thousands of rounds, so they get
    Nesterov's momentum, which is dropped whenever it overshoots. Where repair times differ by
    orders of magnitude they can swing instead, so steps are damped more as time goes on.
    """
    before, after = stations.copy(), stations.copy()
    last, start = stations.copy(), stations.copy()
    flows[:, _THROUGHPUT] = 0.0
    run, moved = 0, np.inf
    for sweep in range(1, _MAX_SWEEPS + 1):
        _sweep(stations, places, fluid, before, after, flows)
        step = 1 / (1 + sweep // _UNDAMPED_SWEEPS)
        moved = agreement = 0.0
        for i in range(len(after)):
            for j in range(3):
                change = after[i, j] - start[i, j]
                after[i, j] = start[i, j] + step * change
                if j < 2:
                    moved += abs(change) * flows[0, _THROUGHPUT]
                    agreement += change * (after[i, j] - last[i, j])
        if not moved > _TOLERANCE:
            return sweep, moved <= _TOLERANCE
        run = run + 1 if agreement > 0 else 0
        _push(after, last, start, max(run - 2, 0) / (run + 1))
    return _MAX_SWEEPS, moved <= _TOLERANCE_AT_TIES


@kernel
def _push(after: Floats, last: Floats, start: Floats, momentum: float) -> None:
    """Carry on in the direction of the last step, keeping every time positive."""
    for i in range(len(after)):
        for j in range(3):
            pushed = after[i, j] + momentum * (after[i, j] - last[i, j])
            last[i, j] = after[i, j]
            start[i, j] = after[i, j] = max(pushed, after[i, j] / 2)


@kernel
def _sweep(
    stations: Floats, places: Floats, fluid: bool, before: Floats, after: Floats, flows: Floats
) -> None:
    """Down the line and back. Buffer j lies between the machines before[j] and after[j + 1]."""
    count = len(places)
    for step in range(2 * count - 1):
        j = min(step, 2 * count - 2 - step)
        first, second = machine(before, j), machine(after, j + 1)
        occupied = flows[j, _THROUGHPUT] * (stations[j, 0] + stations[j + 1, 0]) / 2
        throughput, fill, starved, blocked = pair(first, second, places[j], occupied, fluid)
        flows[j, _THROUGHPUT], flows[j, _FILL] = throughput, fill
        flows[j, _STARVED] = starved.slow + starved.stopped
        flows[j, _BLOCKED] = blocked.slow + blocked.stopped
        if step < count - 1:
            new = fold(machine(stations, j + 1), first, second, starved, throughput)
            before[j + 1, 0], before[j + 1, 1], before[j + 1, 2] = new
        else:
            new = fold(machine(stations, j), second, first, blocked, throughput)
            after[j, 0], after[j, 1], after[j, 2] = new


def _seconds(line: TransferLineInputs) -> float:
    line.require("decomposition", "exponential", "constant")
    return _FIXED_SECONDS + _SECONDS_PER_STATION_SWEEP * line.stations * (
        line.stations + _USUAL_SWEEPS
    )


METHOD = Method(name="decomposition", solve=one_by_one(_solve), seconds=_seconds)
