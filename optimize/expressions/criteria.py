"""Objectives and constraints, both turned into numbers for which less is better."""

from collections.abc import Sequence
from dataclasses import dataclass

from robustline.optimize.errors import SearchError, about
from robustline.optimize.expressions.grammar import (
    Call,
    Chain,
    Constants,
    Node,
    Number,
    parse_comparisons,
    parse_formula,
)

MAX_OBJECTIVES = 8
MAX_CONSTRAINTS = 200

# Rounding must not decide a constraint: 0.1 * 3 <= 0.3 holds, and 0.1 * 3 > 0.3 does not.
_ROUNDING = 1e-12
# A search over continuous inputs can come near to an equality, but not meet it exactly.
_EQUAL_WITHIN = 1e-6
_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "=="}


@dataclass(frozen=True)
class ParsedObjective:
    """An objective. Its loss is its value, negated if it is to be maximized.

    Attributes:
        key: The argument of `search` that gave it.
        written: The expression as the user wrote it.
    """

    key: str
    written: str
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
    """An inequality. Its excess is positive where it is broken, as a share of a constant bound.

    Attributes:
        key: The argument of `search` that gave it.
        written: The comparison that it is part of, as the user wrote it.
        allowance: How far it may be broken and still hold; negative if it is strict.
    """

    key: str
    written: str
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
        sign = 1.0 if self.relation.startswith("<") else -1.0
        if isinstance(self.right, Number) and self.right.value != 0:
            return sign / abs(self.right.value)
        return sign


def read_objectives(
    maximize: str | Sequence[str], minimize: str | Sequence[str], constants: Constants | None = None
) -> tuple[ParsedObjective, ...]:
    """Parse the objectives; those to maximize come first."""
    objectives = []
    for key, given in (("maximize", maximize), ("minimize", minimize)):
        for text in _expressions(key, given, MAX_OBJECTIVES):
            with about(key, text):
                node = parse_formula(text, constants)
            objectives.append(ParsedObjective(key, text, node, maximize=key == "maximize"))
    if not objectives:
        raise SearchError('Give something to maximize or minimize, as in maximize = "throughput".')
    seen = set()
    for objective in objectives:
        if objective.node.text in seen:
            raise SearchError("An objective is listed twice. List each once.", key=objective.key)
        seen.add(objective.node.text)
    return tuple(objectives)


def read_constraints(
    subject_to: str | Sequence[str], constants: Constants | None = None
) -> tuple[Constraint, ...]:
    """Parse the constraints. A chain or an equation gives two."""
    key = "subject_to"
    constraints = []
    for text in _expressions(key, subject_to, MAX_CONSTRAINTS):
        with about(key, text):
            comparisons = parse_comparisons(text, constants)
        for left, relation, right in comparisons:
            if isinstance(left, Number):
                left, relation, right = right, _MIRRORED[relation], left
            for inequality, allowance in _inequalities(relation):
                constraints.append(Constraint(key, text, left, inequality, right, allowance))
    return tuple(constraints)


def _inequalities(relation: str) -> list[tuple[str, float]]:
    """The inequalities that a relation stands for, each with its allowance."""
    if relation == "==":
        return [("<=", _EQUAL_WITHIN), (">=", _EQUAL_WITHIN)]
    if relation in ("<=", ">="):
        return [(relation, _ROUNDING)]
    return [(relation, -_ROUNDING)]


def _expressions(key: str, given: str | Sequence[str], most: int) -> Sequence[str]:
    texts = [given] if isinstance(given, str) else given
    with about(key):
        if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
            raise SearchError("Give an expression as text, or a list of them.")
        if len(texts) > most:
            raise SearchError(f"{len(texts):,} expressions are more than the limit of {most}.")
    return texts
