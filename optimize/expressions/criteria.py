"""Objectives and constraints, both turned into numbers for which less is better."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from robustline.optimize.errors import SearchError, about
from robustline.optimize.expressions.grammar import (
    Call,
    Chain,
    Node,
    Number,
    parse_comparisons,
    parse_formula,
)

MAX_OBJECTIVES = 8
MAX_CONSTRAINTS = 200

_ROUNDING = 1e-12
_EQUAL_WITHIN = 1e-6
_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "=="}


@dataclass(frozen=True)
class ParsedObjective:
    """An objective. Its loss is its value, negated if it is to be maximized."""

    key: str
    node: Node
    maximize: bool

    @property
    def in_decibels(self) -> bool:
        """Whether it is an S/N ratio, of which a percentage means nothing."""
        return isinstance(self.node, Call) and self.node.function == "sn"

    @property
    def multiplier(self) -> float:
        """What turns the value into the loss, and back."""
        return -1.0 if self.maximize else 1.0


@dataclass(frozen=True)
class Constraint:
    """An inequality. Its excess is positive where it is broken, as a share of a constant bound."""

    key: str
    left: Node
    relation: str
    right: Node
    allowance: float

    @property
    def text(self) -> str:
        """The inequality as it is reported."""
        return f"{self.left.text} {self.relation} {self.right.text}"

    @property
    def node(self) -> Node:
        """The left side minus the right."""
        return Chain(self.text, ("-",), (self.left, self.right))

    @property
    def multiplier(self) -> float:
        """What turns the difference of the sides into the excess, before the allowance."""
        scale = abs(self.right.value) if isinstance(self.right, Number) else 0.0
        return (1.0 if self.relation.startswith("<") else -1.0) / (scale or 1.0)


def read_objectives(
    maximize: str | Sequence[str], minimize: str | Sequence[str]
) -> tuple[ParsedObjective, ...]:
    """Parse the objectives; those to maximize come first."""
    objectives = []
    for name, texts in (("maximize", maximize), ("minimize", minimize)):
        for key, text in _entries(name, texts, MAX_OBJECTIVES):
            with about(key):
                objectives.append(ParsedObjective(key, parse_formula(text), name == "maximize"))
    if not objectives:
        raise SearchError('Give something to maximize or minimize, as in maximize = "throughput".')
    if len({objective.node.text for objective in objectives}) < len(objectives):
        raise SearchError("An objective is listed twice. List each once.")
    return tuple(objectives)


def read_constraints(subject_to: str | Sequence[str]) -> tuple[Constraint, ...]:
    """Parse the constraints. A chain or an equation gives two."""
    constraints: list[Constraint] = []
    for key, text in _entries("subject_to", subject_to, MAX_CONSTRAINTS):
        with about(key):
            for left, relation, right in parse_comparisons(text):
                constraints += _inequalities(key, left, relation, right)
    return tuple(constraints)


def _inequalities(key: str, left: Node, relation: str, right: Node) -> list[Constraint]:
    if isinstance(left, Number):
        left, relation, right = right, _MIRRORED[relation], left
    if relation == "==":
        return [Constraint(key, left, side, right, _EQUAL_WITHIN) for side in ("<=", ">=")]
    return [Constraint(key, left, relation, right, _ROUNDING if "=" in relation else -_ROUNDING)]


def _entries(name: str, given: str | Sequence[str], most: int) -> Iterator[tuple[str, str]]:
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise SearchError(f"{name}: Give an expression as text, or a list of them.")
    if len(texts) > most:
        raise SearchError(f"{name}: {len(texts):,} expressions are more than the limit of {most}.")
    for text in texts:
        yield f'{name} = "{text if len(text) <= 60 else text[:57] + "..."}"', text
