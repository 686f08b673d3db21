"""Random times, one at a time or in vector lanes.

The elementary functions are written out, because the C library's take one number at a time and
differ in the last digit between CPUs. Ours are good to about 10 digits.
"""

import math
from functools import lru_cache
from typing import Literal

import numpy as np

from robustline.models.simulation.lanes import LANES, lane_array, lanewise, load, store
from robustline.models.simulation.streams import States, advance, stream_states
from robustline.models.simulation.widths import (
    Numbers,
    alike,
    anywhere,
    at_least,
    bits_of,
    by_width,
    float_of,
    sqrt,
    where,
)

Distribution = Literal["exponential", "constant", "lognormal", "gamma", "weibull"]
CONSTANT, EXPONENTIAL, LOGNORMAL, GAMMA, WEIBULL = range(5)

SMALLEST_CV = 1e-6
"""A time that varies less counts as constant."""

Law = tuple[int, float, float]
"""The kind of a distribution, its scale and its shape."""

# Taylor coefficients, highest power first.
_ATANH = tuple(2 / (2 * k + 1) for k in reversed(range(6)))
_EXP = tuple(1 / math.factorial(k) for k in reversed(range(10)))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))

_LEAST_EXPONENT = -700.0
"""Keeps the result of `exp` a normal float; those end near exp(−708)."""
_LEAST_CUBE_ROOT = 1e-100
"""Stands in for a root that is not positive: its cube has a logarithm, and is rejected."""
_LARGEST_WEIBULL_POWER = 10
"""This gives a cv above 400, beyond any that is accepted."""

_LN2 = 0.6931471805599453
_FRACTION_BITS = np.uint64(52)
_FRACTION = np.uint64(2**52 - 1)
_ONE, _ROOT_HALF, _TWO_TO_52 = np.array([1.0, math.sqrt(0.5), 2.0**52]).view(np.uint64)
_BIAS = 2.0**52 + 1023
"""Adding this to a small number rounds it, and leaves it in the low bits as an exponent field."""


def lane_states(seed: int, streams: int, first: int = 0) -> States:
    """The generator states of replications `first` to `first + 15`, four rows per stream."""
    states: States = lane_array(4 * streams, dtype=np.uint64)
    states[:] = stream_states(seed, LANES, streams, first=first).reshape(LANES, -1).T
    return states


def law(distribution: Distribution, mean: float, cv: float) -> Law:
    """The parameters that give a time its mean and its coefficient of variation."""
    if distribution == "lognormal":
        spread = cv**2
        return LOGNORMAL, mean / math.sqrt(1 + spread), math.sqrt(math.log1p(spread))
    if distribution == "gamma":
        return GAMMA, mean * cv**2, cv**-2
    if distribution == "weibull":
        power = _weibull_power(cv)
        return WEIBULL, mean / math.gamma(1 + power), power
    if distribution == "constant":
        return CONSTANT, mean, 0.0
    return EXPONENTIAL, mean, 0.0


@lru_cache(maxsize=1024)
def _weibull_power(cv: float) -> float:
    """The power of an exponential time that has this variation: one over Weibull's shape."""
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(cv**2)

    return float(brentq(excess, 0, _LARGEST_WEIBULL_POWER))


@lanewise
def _polynomial(x: Numbers, coefficients: tuple[float, ...]) -> Numbers:
    value = x * coefficients[0] + coefficients[1]
    for coefficient in coefficients[2:]:
        value = value * x + coefficient
    return value


@lanewise
def log(x: Numbers) -> Numbers:
    """Of positive x = 2^k m with m within a factor √2 of 1: k ln 2 + 2 atanh((m − 1)/(m + 1))."""
    shifted = bits_of(x) + (_ONE - _ROOT_HALF)
    k = float_of((shifted >> _FRACTION_BITS) | _TWO_TO_52) - _BIAS
    m = float_of((shifted & _FRACTION) + _ROOT_HALF)
    s = (m - 1.0) / (m + 1.0)
    return k * _LN2 + s * _polynomial(s * s, _ATANH)


@lanewise
def exp(x: Numbers) -> Numbers:
    """Of x = k ln 2 + r, below 700: 2^k exp(r). It stops falling at x = −700."""
    x = at_least(_LEAST_EXPONENT, x)
    biased = x * (1 / _LN2) + _BIAS
    rest = x - (biased - _BIAS) * _LN2
    return float_of(bits_of(biased) << _FRACTION_BITS) * _polynomial(rest, _EXP)


def _one_uniform(states: States, stream: int, wanted: Numbers) -> Numbers:
    row = 4 * stream
    bits, a, b, c, d = advance(
        states[row, 0], states[row + 1, 0], states[row + 2, 0], states[row + 3, 0]
    )
    if wanted:
        states[row, 0], states[row + 1, 0], states[row + 2, 0], states[row + 3, 0] = a, b, c, d
    return _fraction(bits)


def _lane_uniforms(states: States, stream: int, wanted: Numbers) -> Numbers:
    row = 4 * stream
    a, b = load(states, row), load(states, row + 1)
    c, d = load(states, row + 2), load(states, row + 3)
    bits, next_a, next_b, next_c, next_d = advance(a, b, c, d)
    store(states, row, where(wanted, next_a, a))
    store(states, row + 1, where(wanted, next_b, b))
    store(states, row + 2, where(wanted, next_c, c))
    store(states, row + 3, where(wanted, next_d, d))
    return _fraction(bits)


@lanewise
def _fraction(bits: Numbers) -> Numbers:
    """The bits become the fraction of a float in [1, 2), which spares a conversion."""
    return float_of(bits | _ONE) - (1 - 2.0**-53)


uniform = by_width(_one_uniform, _lane_uniforms)
"""Numbers in (0, 1). The stream moves on only in the lanes that are wanted.

With `wanted` True, this and the functions below give one number, from states of one column.
"""


@lanewise
def exponential(states: States, stream: int, wanted: Numbers) -> Numbers:
    """Exponential times of mean 1."""
    return 0.0 - log(uniform(states, stream, wanted))


@lanewise
def _normal(states: States, stream: int, wanted: Numbers) -> Numbers:
    """Box and Muller's method, on the half circle where the sine's series is short."""
    radius = sqrt(2.0 * exponential(states, stream, wanted))
    angle = (uniform(states, stream, wanted) - 0.5) * math.pi
    return radius * angle * _polynomial(angle * angle, _SIN)


@lanewise
def _gamma(states: States, stream: int, wanted: Numbers, shape: float) -> Numbers:
    """Marsaglia and Tsang (2000). Lanes that are rejected draw again."""
    d = (shape + 1 if shape < 1 else shape) - 1 / 3
    value, waiting = alike(d, wanted), wanted
    while anywhere(waiting):
        x = _normal(states, stream, waiting)
        root = at_least(_LEAST_CUBE_ROOT, 1.0 + x * (1 / math.sqrt(9 * d)))
        v = root * root * root
        height = 0.5 * x * x + d * (1.0 - v + log(v)) + exponential(states, stream, waiting)
        accepted = waiting & (height > 0.0)
        value = where(accepted, d * v, value)
        waiting ^= accepted
    if shape < 1:
        value *= exp(exponential(states, stream, wanted) * (-1 / shape))
    return value


@lanewise
def draw(states: States, stream: int, wanted: Numbers, times: Law) -> Numbers:
    """Times that follow a law, in the lanes that are wanted."""
    kind, scale, shape = times
    if kind == CONSTANT:
        return alike(scale, wanted)
    if kind == EXPONENTIAL:
        return scale * exponential(states, stream, wanted)
    if kind == GAMMA:
        return scale * _gamma(states, stream, wanted, shape)
    if kind == LOGNORMAL:
        return scale * exp(shape * _normal(states, stream, wanted))
    return scale * exp(shape * log(exponential(states, stream, wanted)))
