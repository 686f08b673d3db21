"""Problems whose optimum is known, on which searches are compared. All are minimized."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.stats import poisson


@dataclass(frozen=True)
class KnownProblem:
    """A model that gives `y`, and `g1`, `g2`, ... that must not be positive.

    Attributes:
        expected: For a random model, the true mean of `y`.
    """

    name: str
    model: Callable[..., Mapping[str, float]]
    vary: Mapping[str, Any]
    optimum: float
    constraints: int = 0
    expected: Callable[..., float] | None = None

    @property
    def limits(self) -> list[str]:
        return [f"g{number}" for number in range(1, self.constraints + 1)]

    def regret(self, setting: Mapping[str, Any] | None) -> float:
        """How much worse than the optimum a setting truly is; infinite if it is not feasible."""
        if not setting:
            return math.inf
        if self.expected:
            return self.expected(**setting) - self.optimum
        found = self.model(**setting)
        if any(found[name] > 1e-9 for name in self.limits):
            return math.inf
        return max(found["y"] - self.optimum, 0.0)


def between(low: float, high: float) -> dict[str, float]:
    return {"from": low, "to": high}


def with_limits(y: float, *limits: float) -> dict[str, float]:
    return {"y": y, **{f"g{number}": g for number, g in enumerate(limits, start=1)}}


def branin(a: float, b: float) -> dict[str, float]:
    valley = b - 5.1 * a**2 / (4 * math.pi**2) + 5 * a / math.pi - 6
    return {"y": valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(a) + 10}


_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_WIDTHS_3 = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
_CENTRES_3 = 1e-4 * np.array(
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
)
_WIDTHS_6 = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_CENTRES_6 = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def hartmann(*x: float) -> float:
    widths, centres = (_WIDTHS_3, _CENTRES_3) if len(x) == 3 else (_WIDTHS_6, _CENTRES_6)
    return float(-_DEPTHS @ np.exp(-(widths * (np.array(x) - centres) ** 2).sum(axis=1)))


def hartmann_6(a: float, b: float, c: float, d: float, e: float, f: float) -> dict[str, float]:
    return {"y": hartmann(a, b, c, d, e, f)}


def noisy_hartmann_3(a: float, b: float, c: float, seed: int) -> dict[str, float]:
    # Each setting has its own noise, so that common random numbers cannot cancel it.
    rng = np.random.default_rng([seed, zlib.crc32(repr((a, b, c)).encode())])
    return {"y": hartmann(a, b, c) + rng.normal(0, 0.2)}


def welded_beam(weld: float, length: float, height: float, width: float) -> dict[str, float]:
    load, span, young, shear = 6000, 14, 30e6, 12e6
    direct = load / (math.sqrt(2) * weld * length)
    radius = math.hypot(length / 2, (weld + height) / 2)
    inertia = 2 * math.sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    twist = load * (span + length / 2) * radius / inertia
    stress = math.sqrt(direct**2 + direct * twist * length / radius + twist**2)
    buckling = 4.013 * young * height * width**3 / 6 / span**2
    buckling *= 1 - height / (2 * span) * math.sqrt(young / (4 * shear))
    return with_limits(
        1.10471 * weld**2 * length + 0.04811 * height * width * (span + length),
        stress - 13_600,
        6 * load * span / (width * height**2) - 30_000,
        weld - width,
        4 * load * span**3 / (young * height**3 * width) - 0.25,
        load - buckling,
    )


def pressure_vessel(shell: int, head: int, radius: float, length: float) -> dict[str, float]:
    wall, cap = shell / 16, head / 16
    cost = 0.6224 * wall * radius * length + 1.7781 * cap * radius**2
    cost += 3.1661 * wall**2 * length + 19.84 * wall**2 * radius
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return with_limits(cost, 0.0193 * radius - wall, 0.00954 * radius - cap, 1_296_000 - volume)


# Each tool's least cost, best speed and best feed; each coolant's cost and best number of passes.
_TOOLS = {
    "steel": (2.0, 0.2, 0.6),
    "carbide": (1.4, 0.5, 0.4),
    "ceramic": (1.0, 0.8, 0.25),
    "diamond": (1.7, 0.7, 0.7),
}
_COOLANTS = {"dry": (0.5, 6), "mist": (0.0, 4), "flood": (0.3, 3)}


def machining(tool: str, coolant: str, passes: int, speed: float, feed: float) -> dict[str, float]:
    """A made-up cost, in which the best numbers depend on the choices."""
    least, best_speed, best_feed = _TOOLS[tool]
    extra, best_passes = _COOLANTS[coolant]
    fast, deep = speed - best_speed, feed - best_feed
    bowl = 6 * fast**2 + 4 * deep**2 + 3 * fast * deep
    return {"y": least + extra + bowl + 0.05 * (passes - best_passes) ** 2}


_PERIODS, _DEMAND, _ORDER_COST, _HOLDING_COST, _SHORTAGE_COST = 50, 10, 64, 1, 9


def inventory(reorder: int, quantity: int, seed: int) -> dict[str, float]:
    """The mean cost per period of an (s, S) policy, with s = reorder and S = s + quantity."""
    stock, cost = reorder, 0
    for demand in np.random.default_rng(seed).poisson(_DEMAND, _PERIODS).tolist():
        if stock <= reorder:
            stock, cost = reorder + quantity, cost + _ORDER_COST
        stock -= demand
        cost += max(_HOLDING_COST * stock, -_SHORTAGE_COST * stock)
    return {"y": cost / _PERIODS}


@cache
def _stock_after_demand(quantity: int) -> tuple[Any, Any, float]:
    """Levels above the reorder point, their mean chances after demand, and orders per period."""
    demands = poisson.pmf(np.arange(5 * _DEMAND), _DEMAND)
    levels = np.arange(1 - len(demands), quantity + 1)
    chances, total, orders = (levels == 0).astype(float), np.zeros(len(levels)), 0.0
    for _ in range(_PERIODS):
        ordering = chances[levels <= 0].sum()
        start = chances[levels >= 0].copy()
        start[0], start[-1] = 0, start[-1] + ordering
        chances = np.convolve(start, demands[::-1])
        total, orders = total + chances, orders + ordering
    return levels, total / _PERIODS, orders / _PERIODS


def expected_inventory_cost(reorder: int, quantity: int) -> float:
    levels, chances, orders = _stock_after_demand(quantity)
    stock = reorder + levels
    costs = np.maximum(_HOLDING_COST * stock, -_SHORTAGE_COST * stock)
    return float(_ORDER_COST * orders + chances @ costs)


def newsvendor(order: int, seed: int) -> dict[str, float]:
    demand = np.random.default_rng(seed).exponential(100)
    return {"y": 2 * order - 10 * min(order, demand)}


def expected_newsvendor_loss(order: int) -> float:
    return 2 * order - 1000 * (1 - math.exp(-order / 100))


_UNIT = between(0.0, 1.0)

PROBLEMS = (
    KnownProblem("Branin", branin, {"a": between(-5.0, 10.0), "b": between(0.0, 15.0)}, 0.39788736),
    KnownProblem("Hartmann-6", hartmann_6, dict.fromkeys("abcdef", _UNIT), -3.32236801),
    KnownProblem(
        "welded beam",
        welded_beam,
        {
            "weld": between(0.125, 2.0),
            "length": between(0.1, 10.0),
            "height": between(0.1, 10.0),
            "width": between(0.1, 2.0),
        },
        1.724852,
        constraints=5,
    ),
    KnownProblem(
        "pressure vessel",
        pressure_vessel,
        {
            "shell": between(1, 99),
            "head": between(1, 99),
            "radius": between(10.0, 200.0),
            "length": between(10.0, 200.0),
        },
        6059.714335,
        constraints=3,
    ),
    KnownProblem(
        "mixed choices",
        machining,
        {
            "tool": list(_TOOLS),
            "coolant": list(_COOLANTS),
            "passes": between(1, 10),
            "speed": _UNIT,
            "feed": _UNIT,
        },
        1.0,
    ),
    KnownProblem(
        "noisy Hartmann-3",
        noisy_hartmann_3,
        dict.fromkeys("abc", _UNIT),
        -3.86278,
        expected=lambda a, b, c: hartmann(a, b, c),
    ),
    KnownProblem(
        "(s, S) inventory",
        inventory,
        {"reorder": between(0, 60), "quantity": between(1, 100)},
        min(expected_inventory_cost(s, q) for s in range(61) for q in range(1, 101)),
        expected=expected_inventory_cost,
    ),
    KnownProblem(
        "newsvendor",
        newsvendor,
        {"order": between(0, 500)},
        expected_newsvendor_loss(161),
        expected=expected_newsvendor_loss,
    ),
)
