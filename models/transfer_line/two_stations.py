"""Closed forms for two unreliable stations with one buffer.

Exponential processing follows Gershwin and Berman (1981), and continuous flow Gershwin and Schick
(1980). Station i works at rate μ_i, fails at rate p_i and is repaired at rate r_i. In both
models the inner levels x have probability Σ c exp(λx) Y1^[1 is down] Y2^[2 is down], with
Y1 = p1 / (r1 + K), Y2 = p2 / (r2 − K), and one term for each root K of

    μ2 − μ1 + μ1 p1 / (r1 + p1 + K) − μ2 p2 / (r2 + p2 − K) = K for parts, or 0 for a flow.

Equal isolated rates only make K = 0, so they need no case of their own.
"""

import math
from typing import NamedTuple

from robustline.models.kernels import kernel

_LEAST_DOWNTIME = 1e-12
"""A station that never fails is given this much, which keeps the roots apart."""
_LEAST_SPEED_RATIO = 1 + 1e-10
"""Equal speeds are moved this far apart, because the flow's equation divides by their gap."""
_SERIES_LIMIT = 1e-3
"""Below this, coth x − 1/x loses digits to cancellation, and its first term x/3 is used."""


class Machine(NamedTuple):
    """A real or an equivalent station: work and downtime per part, and one stop's length."""

    work: float
    downtime: float
    stop: float


class Idle(NamedTuple):
    """The shares of time that a station waits for the other, while that works or is down."""

    slow: float
    stopped: float


class Flow(NamedTuple):
    """The steady state. `fill` is the mean share of the waiting places that is taken."""

    throughput: float
    fill: float
    starved: Idle
    blocked: Idle


class _Rates(NamedTuple):
    mu: float
    p: float
    r: float


class _Term(NamedTuple):
    """One root's term. Its level factor is `low` at 0 and `high` at the top, and at most 1."""

    y1: float
    y2: float
    growth: float
    low: float
    high: float


@kernel
def exponential_pair(first: Machine, second: Machine, places: float) -> Flow:
    """Exact. The level runs to places + 2, as it counts the parts on both stations."""
    one, two, top = _rates(first), _rates(second), places + 2
    lead, linear, constant = _coefficients(one, two)
    s1, s2 = one.r + one.p, two.r + two.p
    k1, k2, k3 = _cubic_roots(lead + s1 - s2, linear - s1 * s2, constant)
    a, b = _term(one, two, k1, top, False), _term(one, two, k2, top, False)
    c = _term(one, two, k3, top, False)
    # A starved or blocked station cannot fail, which fixes the three weights up to a factor.
    terms = ((a, _minor(b, c)), (b, _minor(c, a)), (c, _minor(a, b)))
    empty = empty_down = full = full_down = inner = waiting = 0.0
    for term, weight in terms:
        ratio, decay = math.exp(term.growth), -abs(term.growth)
        empty += weight * term.low
        empty_down += weight * term.low * (one.p + two.mu * ratio * term.y1) / one.r
        full += weight * term.high
        full_down += weight * term.high * (two.p + one.mu / ratio * term.y2) / two.r
        levels = math.exp(decay) * _area(decay, top - 1) / _area(decay, 1.0)
        mass = weight * (1 + term.y1) * (1 + term.y2) * levels
        inner += mass
        waiting += mass * (_centre(term.growth, top - 1) - _centre(term.growth, 1.0))
    fill = waiting / max(places, 1.0) + full + full_down
    return _flow(first, second, inner, fill, Idle(empty, empty_down), Idle(full, full_down))


@kernel
def fluid_pair(first: Machine, second: Machine, capacity: float) -> Flow:
    """Exact for a continuous flow, in which a station that is held back fails less often."""
    if first.work >= second.work:
        return _slower_first(first, second, capacity)
    back = _slower_first(second, first, capacity)
    return Flow(back.throughput, 1 - back.fill, back.blocked, back.starved)


@kernel
def _slower_first(first: Machine, second: Machine, capacity: float) -> Flow:
    one, two = _rates(first), _rates(second)
    # Equal speeds are the limit in which one term becomes a thin layer at the full end.
    two = _Rates(max(two.mu, one.mu * _LEAST_SPEED_RATIO), two.p, two.r)
    lead, linear, constant = _coefficients(one, two)
    k1, k2 = _quadratic_roots(linear / lead, constant / lead)
    layer, bulk = _term(one, two, k1, capacity, True), _term(one, two, k2, capacity, True)
    # The buffer is full only while the second station is down, so the first never fails there.
    terms = ((bulk, layer.high * layer.y1), (layer, -bulk.high * bulk.y1))
    empty = empty_down = full_down = inner = level = 0.0
    for term, weight in terms:
        both_up = weight * term.low * two.mu * term.y2 / two.p
        empty += both_up
        empty_down += (one.p * both_up + weight * term.low * two.mu * term.y1) / one.r
        full_down += weight * term.high * one.mu * term.y2 / two.r
        mass = weight * (1 + term.y1) * (1 + term.y2) * _area(-abs(term.growth), capacity)
        inner += mass
        level += mass * _centre(term.growth * capacity, 1.0)
    # At an empty buffer the second station runs at the pace of the first.
    paced = empty * one.mu / two.mu
    starved, blocked = Idle(empty - paced, empty_down), Idle(0.0, full_down)
    return _flow(first, second, inner + paced, level + full_down, starved, blocked)


@kernel
def _flow(
    first: Machine, second: Machine, moving: float, fill: float, starved: Idle, blocked: Idle
) -> Flow:
    """Turn weights into probabilities. `moving` is that of the time when neither waits."""
    starving, blocking = starved.slow + starved.stopped, blocked.slow + blocked.stopped
    total = moving + starving + blocking
    # The slower station waits less, so less is lost to rounding in its rate.
    cycle, other = first.work + first.downtime, second.work + second.downtime
    return Flow(
        (1 - blocking / total) / cycle if cycle > other else (1 - starving / total) / other,
        min(max(fill / total, 0.0), 1.0),
        Idle(max(starved.slow / total, 0.0), max(starved.stopped / total, 0.0)),
        Idle(max(blocked.slow / total, 0.0), max(blocked.stopped / total, 0.0)),
    )


@kernel
def _rates(machine: Machine) -> _Rates:
    downtime = max(machine.downtime / machine.work, _LEAST_DOWNTIME)
    return _Rates(1 / machine.work, downtime / machine.stop, 1 / machine.stop)


@kernel
def _coefficients(one: _Rates, two: _Rates) -> tuple[float, float, float]:
    """The equation of a flow as a polynomial in K, highest power first."""
    s1, s2 = one.r + one.p, two.r + two.p
    linear = two.mu * (two.r - s1) - one.mu * (s2 - one.r)
    return one.mu - two.mu, linear, two.mu * two.r * s1 - one.mu * one.r * s2


@kernel
def _quadratic_roots(b: float, c: float) -> tuple[float, float]:
    """The real roots of x² + bx + c, in order."""
    large = -(b + math.copysign(math.sqrt(max(b * b - 4 * c, 0.0)), b)) / 2
    return min(large, c / large), max(large, c / large)


@kernel
def _cubic_roots(a: float, b: float, c: float) -> tuple[float, float, float]:
    """The real roots of x³ + ax² + bx + c. Viète's formula is precise for the largest only."""
    q, r = (a * a - 3 * b) / 9, (2 * a**3 - 9 * a * b + 27 * c) / 54
    angle = math.acos(min(max(r / (q * math.sqrt(q)), -1.0), 1.0)) / 3
    lowest = -2 * math.sqrt(q) * math.cos(angle) - a / 3
    highest = -2 * math.sqrt(q) * math.cos(angle + 2 * math.pi / 3) - a / 3
    largest = lowest if -lowest > highest else highest
    product = -c / largest
    low, high = _quadratic_roots((product - b) / largest, product)
    return largest, low, high


@kernel
def _term(one: _Rates, two: _Rates, k: float, top: float, fluid: bool) -> _Term:
    gap1, gap2 = one.r + one.p + k, two.r + two.p - k
    rest = two.mu - one.mu - (0.0 if fluid else k)
    # With rare failures a root lies so near a pole that only the equation can tell the gap.
    if abs(gap1) / (one.r + one.p) < abs(gap2) / (two.r + two.p):
        gap1 = _better_gap(one, gap1, two.mu * two.p / gap2, -rest)
    else:
        gap2 = _better_gap(two, gap2, one.mu * one.p / gap1, rest)
    time1, time2 = gap1 / (gap1 - one.p) / one.mu, gap2 / (gap2 - two.p) / two.mu
    growth = -k * time1 if fluid else math.log(time2 / time1)
    far = math.exp(-abs(growth) * top)
    low, high = (far, 1.0) if growth > 0 else (1.0, far)
    return _Term(one.p / (gap1 - one.p), two.p / (gap2 - two.p), growth, low, high)


@kernel
def _better_gap(rates: _Rates, gap: float, pole: float, rest: float) -> float:
    """The gap by subtraction or from the equation, whichever has cancelled fewer digits."""
    if abs(gap) / (rates.r + rates.p) < abs(pole + rest) / (abs(pole) + abs(rest) + rates.mu):
        return rates.mu * rates.p / (pole + rest)
    return gap


@kernel
def _minor(a: _Term, b: _Term) -> float:
    return a.low * a.y2 * b.high * b.y1 - b.low * b.y2 * a.high * a.y1


@kernel
def _area(growth: float, length: float) -> float:
    """The integral of exp(growth x) from 0 to the length."""
    return math.expm1(growth * length) / growth if growth else length


@kernel
def _centre(growth: float, length: float) -> float:
    """The mean of x under that curve."""
    half = growth * length / 2
    shift = half / 3 if abs(half) < _SERIES_LIMIT else 1 / math.tanh(half) - 1 / half
    return length * (1 + shift) / 2
