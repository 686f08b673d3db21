"""The methods of a flow line. One that is only a transfer line takes that model's faster ones."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from robustline.models.errors import ModelError
from robustline.models.flow_line import simulation
from robustline.models.flow_line.bottleneck import findings
from robustline.models.flow_line.inputs import FlowLineInputs
from robustline.models.flow_line.measures import without_defects
from robustline.models.model import Method
from robustline.models.outcomes import Evaluation, Failure, Outcome, as_value
from robustline.models.transfer_line import TransferLine
from robustline.models.transfer_line.inputs import TransferLineInputs

_Borrowed = Method[TransferLineInputs]


def _solve(
    borrowed: _Borrowed, lines: Sequence[FlowLineInputs], seed: int, measures: Collection[str]
) -> list[Outcome]:
    plain = [line.as_transfer_line for line in lines if line.as_transfer_line]
    quick = iter(borrowed.solve(plain, seed, measures))
    return [
        _completed(line, next(quick)) if line.as_transfer_line else _simulated(line, seed)
        for line in lines
    ]


def _simulated(line: FlowLineInputs, seed: int) -> Outcome:
    try:
        return simulation.simulate(line, seed)
    except ModelError as error:
        return Failure.refusal(error)


def _completed(line: FlowLineInputs, outcome: Outcome) -> Outcome:
    """A transfer line's outcome, with the measures and details that a flow line has besides."""
    if not isinstance(outcome, Evaluation):
        return outcome
    means = without_defects(np.array(outcome.value("throughput")), line.stations)
    replications = dict(outcome.replications)
    if replications:
        for name, values in without_defects(outcome.samples("throughput"), line.stations).items():
            replications[name] = tuple(map(as_value, values))
    return replace(
        outcome,
        measures={**outcome.measures, **{name: as_value(mean) for name, mean in means.items()}},
        replications=replications,
        details={**outcome.details, **findings(line)},
    )


def _seconds(borrowed: _Borrowed, line: FlowLineInputs) -> float:
    if line.as_transfer_line:
        return borrowed.seconds(line.as_transfer_line)
    if not borrowed.random:
        raise ModelError(
            f"Method {borrowed.name!r} needs a plain transfer line: no parallel machines, "
            "assembly, transit, pallets, crews, defects, inspection or log. "
            "Use method 'simulation'.",
            key="method",
        )
    return simulation.seconds(line)


def _batch_key(borrowed: _Borrowed, line: FlowLineInputs) -> str:
    return borrowed.batch_key(line.as_transfer_line) if line.as_transfer_line else ""


class _FlowMethod(Method[FlowLineInputs]):
    def cost(self, line: FlowLineInputs) -> float:
        """With long repairs, a precision costs as much as a finer one does on a usual line."""
        if line.precision and self.random:
            line = line.model_copy(update={"precision": line.precision / simulation.spread(line)})
        return super().cost(line)


METHODS: tuple[Method[FlowLineInputs], ...] = tuple(
    _FlowMethod(
        name=borrowed.name,
        solve=partial(_solve, borrowed),
        seconds=partial(_seconds, borrowed),
        exact=borrowed.exact,
        random=borrowed.random,
        batch_key=partial(_batch_key, borrowed),
    )
    for borrowed in TransferLine.methods
)
