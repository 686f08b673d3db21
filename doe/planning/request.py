"""What a plan must estimate, in the form that the column searches use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from robustline.doe.errors import DesignError
from robustline.doe.factors import Factor, label
from robustline.doe.planning.checks import check_names

Pair = tuple[str, str]
ColumnAssignment = dict[str, tuple[int, ...]]
"""Each factor's columns, counted from 1."""


@dataclass(frozen=True)
class PlanRequest:
    """Each factor's number of levels, the wanted interactions, and the columns already fixed."""

    levels: Mapping[str, int]
    interactions: tuple[Pair, ...]
    fixed: ColumnAssignment = field(default_factory=dict)

    @staticmethod
    def checked(factors: Sequence[Factor], interactions: Sequence[Pair]) -> "PlanRequest":
        """The request for these factors, with each interaction once."""
        check_names([factor.name for factor in factors])
        levels = {factor.name: len(factor.levels) for factor in factors}
        pairs: dict[frozenset[str], Pair] = {}
        for pair in interactions:
            if not isinstance(pair, tuple | list) or len(pair) != 2 or pair[0] == pair[1]:
                raise DesignError(
                    f"An interaction is a pair of two different factors, such as ('A', 'B'), "
                    f"not {pair!r}."
                )
            for name in pair:
                check_known(name, levels, f"The interaction {label(pair)}")
            pairs.setdefault(frozenset(pair), (pair[0], pair[1]))
        return PlanRequest(levels, tuple(pairs.values()))

    @cached_property
    def df(self) -> int:
        """The degrees of freedom of all the terms."""
        df = {name: count - 1 for name, count in self.levels.items()}
        return sum(df.values()) + sum(df[a] * df[b] for a, b in self.interactions)

    @cached_property
    def partners(self) -> dict[str, list[str]]:
        """For each factor, those with which its interaction is wanted."""
        partners: dict[str, list[str]] = {name: [] for name in self.levels}
        for a, b in self.interactions:
            partners[a].append(b)
            partners[b].append(a)
        return partners

    def hardest_first(self, names: Sequence[str]) -> list[str]:
        """The order of placing in which a dead end shows soonest; ties keep the given order."""
        links = dict.fromkeys(names, 0)
        order = []
        while links:
            name = max(
                links,
                key=lambda n: (n in self.fixed, links[n], self.levels[n], len(self.partners[n])),
            )
            order.append(name)
            del links[name]
            for partner in links.keys() & self.partners[name]:
                links[partner] += 1
        return order


def check_known(name: object, levels: Mapping[str, int], where: str) -> None:
    """Refuse a name that is not a factor's."""
    if not isinstance(name, str) or name not in levels:
        raise DesignError(
            f"{where} names {name!r}, which is not a factor. The factors are {', '.join(levels)}."
        )
