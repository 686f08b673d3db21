"""Chains with states that never recur, as machines that never fail, or always do, give them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from robustline.models.chains import Stationary, stationary
from robustline.models.kernels import Floats, Ints


def long_run(sources: Ints, targets: Ints, weights: Floats, states: int) -> Stationary:
    """The expected share of time in each state, for a chain that reaches them all from state 0."""
    graph = sparse.csr_array((weights, (sources, targets)), shape=(states, states))
    count, classes = connected_components(graph, connection="strong")
    if count == 1:
        return stationary(sources, targets, weights, states)
    closed = np.setdiff1d(np.arange(count), classes[sources[classes[sources] != classes[targets]]])
    members = [np.flatnonzero(classes == label) for label in closed]
    ends = _chances_of_ending(graph, members)
    probabilities, converged = np.zeros(states), ends.converged
    for chance, inside in zip(ends.probabilities, members, strict=True):
        part = _solve(graph[inside][:, inside])
        probabilities[inside] = chance * part.probabilities
        converged &= part.converged
    return Stationary(probabilities, converged)


def _chances_of_ending(graph: sparse.csr_array, members: list[Ints]) -> Stationary:
    """How often each closed class is entered, if every entry sends the chain back to its start."""
    if len(members) == 1:
        return Stationary(np.ones(1), converged=True)
    passing = np.setdiff1d(np.arange(graph.shape[0]), np.concatenate(members))
    leaving = graph[passing]
    entries = np.array([leaving[:, inside].sum(axis=1) for inside in members])
    restarts = sparse.csr_array(entries.sum(axis=0)[:, np.newaxis])
    restarts.resize((len(passing), len(passing)))
    visits = _solve(leaving[:, passing] + restarts)
    flows = (entries * visits.probabilities).sum(axis=1)
    return Stationary(flows / flows.sum(), visits.converged)


def _solve(graph: sparse.csr_array) -> Stationary:
    moves = graph.tocoo()
    sources, targets = (axis.astype(np.int64) for axis in moves.coords)
    return stationary(sources, targets, moves.data, graph.shape[0])
