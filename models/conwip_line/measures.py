"""The measures of a CONWIP line. All follow from the distributions of net stock and of jobs."""

from typing import Any

import numpy as np

from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.conwip_line.orders import size_tail
from robustline.models.kernels import Floats
from robustline.models.outcomes import Evaluation, as_value

MEASURES = {
    "stock": "mean number of finished units in the store",
    "backorders": "mean number of units owed",
    "fill_rate": "share of demanded units served at once",
    "service_level": "share of demanded units accepted",
    "backorder_probability": "share of demanded units that wait",
    "wait": "mean wait of an accepted unit",
    "backorder_wait": "mean wait of a unit that waits",
    "order_service_level": "share of orders accepted at least in part",
    "throughput": "units delivered per unit of time",
    "station_wip": "mean number of jobs at each station",
    "utilization": "share of time that each station works",
}


def measures_of(line: ConwipLineInputs, net_stock: Floats, jobs: Floats) -> dict[str, Floats]:
    """Every measure, from what Poisson orders see: the long-run distributions.

    Args:
        line: The line.
        net_stock: The probability of each net stock from the lowest up, along the last axis.
        jobs: The probability of 0, 1, ... jobs, with the stations along the last axis but one.
    """
    room = np.arange(line.span + 1)
    on_hand = np.maximum(room - line.backorder_limit, 0)
    supplied = np.concatenate(([0.0], np.cumsum(size_tail(line))))
    demand = line.order_rate * supplied[-1]
    at_once = supplied.take(on_hand, mode="clip") / supplied[-1]
    accepted = supplied.take(room, mode="clip") / supplied[-1]

    def mean(values: Any) -> Floats:
        return np.asarray((net_stock * values).sum(axis=-1))

    backorders = mean(np.maximum(line.backorder_limit - room, 0))
    service_level, waiting = np.minimum(mean(accepted), 1), mean(accepted - at_once)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "stock": mean(on_hand),
            "backorders": backorders,
            "fill_rate": np.minimum(mean(at_once), 1),
            "service_level": service_level,
            "backorder_probability": waiting,
            "wait": backorders / (demand * service_level),
            "backorder_wait": backorders / (demand * waiting),
            "order_service_level": np.minimum(mean(room > 0), 1),
            "throughput": demand * service_level,
            "station_wip": (jobs * np.arange(line.cards + 1)).sum(axis=-1),
            "utilization": np.minimum(jobs[..., 1:].sum(axis=-1), 1),
        }


def distributions(line: ConwipLineInputs, net_stock: Floats, jobs: Floats) -> dict[str, Any]:
    """The distributions as details of an evaluation."""
    return {
        "lowest_net_stock": -line.backorder_limit,
        "net_stock_distribution": as_value(net_stock),
        "station_wip_distribution": tuple(map(as_value, jobs)),
    }


def evaluation_of(
    line: ConwipLineInputs, net_stock: Floats, jobs: Floats, *, method: str, converged: bool
) -> Evaluation:
    """The result of a method that computes the distributions."""
    measures = measures_of(line, net_stock, jobs)
    return Evaluation(
        measures={name: as_value(value) for name, value in measures.items()},
        method=method,
        converged=converged,
        details=distributions(line, net_stock, jobs),
    )
