"""Random streams for kernels, keyed by seed, replication and stream number."""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from robustline.models.kernels import inlined

States = NDArray[np.uint64]
_Word = Any

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def stream_states(seed: int, replications: int, streams: int, *, first: int = 0) -> States:
    """Generator states of shape (replications, streams, 4), from replication `first` on.

    No state depends on the two counts.
    """
    key = _mix(np.full((1, 1, 1), seed, dtype=np.uint64))
    for numbers in np.ix_(range(first, first + replications), range(streams), range(4)):
        key = _mix(key + (numbers + 1).astype(np.uint64) * _GOLDEN)
    return key


def _mix(z: States) -> States:
    """The SplitMix64 finaliser (Steele, Lea and Flood, 2014)."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def advance(a: _Word, b: _Word, c: _Word, d: _Word) -> tuple[_Word, _Word, _Word, _Word, _Word]:
    """One step of xoshiro256+ (Blackman and Vigna, 2021): 52 random bits, and the next state."""
    bits = (a + d) >> np.uint64(12)
    c ^= a
    d ^= b
    turned = (d << np.uint64(45)) | (d >> np.uint64(19))
    return bits, a ^ d, b ^ c, c ^ (b << np.uint64(17)), turned


# Compiled into each caller, which may pass single words or vectors of them.
register_jitable(forceinline=True)(advance)


@inlined
def uniform(states: States, stream: int) -> float:
    """The next number in (0, 1) of one stream, from one replication's states."""
    bits, states[stream, 0], states[stream, 1], states[stream, 2], states[stream, 3] = advance(
        states[stream, 0], states[stream, 1], states[stream, 2], states[stream, 3]
    )
    return (float(np.int64(bits)) + 0.5) * 2.0**-52
