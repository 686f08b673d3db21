"""Random streams for kernels, keyed by seed, replication and stream number."""

import math

import numpy as np
from numpy.typing import NDArray

from robustline.models.kernels import inlined

States = NDArray[np.uint64]

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def stream_states(seed: int, replications: int, streams: int) -> States:
    """Generator states of shape (replications, streams, 4). None depends on the two counts."""
    key = _mix(np.full((1, 1, 1), seed, dtype=np.uint64))
    for axis, count in enumerate((replications, streams, 4)):
        steps = np.arange(1, count + 1, dtype=np.uint64) * _GOLDEN
        key = _mix(key + steps.reshape([count if axis == other else 1 for other in range(3)]))
    return key


def _mix(z: States) -> States:
    """The SplitMix64 finaliser (Steele, Lea and Flood, 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def uniform(states: States, stream: int) -> float:
    """The next number in (0, 1) of one stream, from one replication's states.

    The generator is xoshiro256+ (Blackman and Vigna, 2021).
    """
    a, b, c, d = states[stream, 0], states[stream, 1], states[stream, 2], states[stream, 3]
    bits = a + d
    c ^= a
    d ^= b
    states[stream, 0], states[stream, 1] = a ^ d, b ^ c
    states[stream, 2] = c ^ (b << np.uint64(17))
    states[stream, 3] = (d << np.uint64(45)) | (d >> np.uint64(19))
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(states: States, stream: int) -> float:
    """The next exponential time of mean 1."""
    return -math.log(uniform(states, stream))
