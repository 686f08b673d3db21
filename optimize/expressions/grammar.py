"""The grammar of objectives and constraints. Text becomes a tree, and is never executed."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NoReturn

from robustline.models.errors import suggestion
from robustline.optimize.errors import SearchError

MAX_LENGTH = 4_000
# The parser and the arithmetic are recursive, and must stay within Python's limit.
MAX_DEPTH = 40
MAX_EXPONENT = 1_000

SUMMARIES = ("sn", "mean", "worst", "lowest", "highest")
FUNCTIONS = ("sum", "count", "min", "max", "abs", "sqrt", "log", "exp", *SUMMARIES)
RELATIONS = ("<=", ">=", "<", ">", "==")

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*|`[^`]+`)|(?P<symbol>\*\*|[<>=]=|\S)"
)


Constants = Mapping[str, float | tuple[float, ...]]


@dataclass(frozen=True)
class Number:
    """A number, written out or named."""

    text: str
    value: float


@dataclass(frozen=True)
class NumberList:
    """One number per station, written out or named."""

    text: str
    values: tuple[float, ...]


@dataclass(frozen=True)
class Name:
    """A measure or an input, or one station's value of it."""

    text: str
    name: str
    station: int | None = None


@dataclass(frozen=True)
class Call:
    """A function with its arguments."""

    text: str
    function: str
    operands: tuple["Node", ...]


@dataclass(frozen=True)
class Chain:
    """Operands with an operator between each two, applied from left to right."""

    text: str
    operators: tuple[str, ...]
    operands: tuple["Node", ...]


Node = Number | NumberList | Name | Call | Chain


def parse_formula(text: str, constants: Constants | None = None) -> Node:
    """Parse arithmetic such as `2*stock + 9*backorders`."""
    parser = _ExpressionParser(text, constants or {})
    node = parser.sum()
    parser.expect("", "an operator")
    return node


def parse_comparisons(
    text: str, constants: Constants | None = None
) -> list[tuple[Node, str, Node]]:
    """Parse `a <= b`, or a chain such as `a <= b <= c`, into its left, relation and right."""
    parser = _ExpressionParser(text, constants or {})
    sides, relations = [parser.sum()], []
    while relation := parser.accept(RELATIONS):
        relations.append(relation)
        sides.append(parser.sum())
    if not relations:
        parser.fail(f"a comparison ({', '.join(RELATIONS)})")
    parser.expect("", "an operator")
    return list(zip(sides, relations, sides[1:], strict=False))


def walk(node: Node, *, skip: Collection[str] = ()) -> Iterator[Node]:
    """The node and all below it, except the arguments of the functions to `skip`."""
    yield node
    if isinstance(node, Chain) or (isinstance(node, Call) and node.function not in skip):
        for operand in node.operands:
            yield from walk(operand, skip=skip)


def terms(node: Node) -> list[tuple[int, Node]]:
    """The parts that are added (sign 1) and subtracted (sign -1) to give the node."""
    if not isinstance(node, Chain) or node.operators[0] not in ("+", "-"):
        return [(1, node)]
    signs = [1, *(1 if operator == "+" else -1 for operator in node.operators)]
    return [
        (sign * inner, term)
        for sign, operand in zip(signs, node.operands, strict=True)
        for inner, term in terms(operand)
        if term.text
    ]


def _finite(digits: str) -> float:
    if math.isinf(float(digits)):
        raise SearchError(f"The number {digits} is too large.")
    return float(digits)


def _constant(name: Name, value: float | tuple[float, ...]) -> Number | NumberList:
    if name.station is None:
        return (
            NumberList(name.text, value) if isinstance(value, tuple) else Number(name.text, value)
        )
    check_station(name, len(value) if isinstance(value, tuple) else None)
    assert isinstance(value, tuple)
    return Number(name.text, value[name.station - 1])


def check_station(name: Name, length: int | None) -> None:
    """Refuse a station's number that a list of this length lacks. None stands for no list."""
    if length is None:
        raise SearchError(f"{name.name} is one number, so write it without [{name.station}].")
    if name.station and name.station > length:
        raise SearchError(f"There is no {name.text}: its values count from 1 to {length}.")


class _ExpressionParser:
    """Recursive descent, with one method for each level of precedence."""

    def __init__(self, text: str, constants: Constants) -> None:
        if len(text) > MAX_LENGTH:
            raise SearchError(
                f"The expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
            )
        self.text, self.constants = text, constants
        self.tokens = list(_TOKEN.finditer(text))
        self.index = 0
        self.depth = 0

    def sum(self) -> Node:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain(("*", "/"), self.signed)

    def chain(self, symbols: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        start, operators, operands = self.index, [], [operand()]
        while operator := self.accept(symbols):
            operators.append(operator)
            operands.append(operand())
        if not operators:
            return operands[0]
        return Chain(self.since(start), tuple(operators), tuple(operands))

    def signed(self) -> Node:
        # Every kind of nesting passes through here.
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise SearchError(f"The expression is nested more than {MAX_DEPTH} deep. Flatten it.")
        start = self.index
        sign = self.accept(("+", "-"))
        node = self.signed() if sign else self.power()
        self.depth -= 1
        if sign != "-":
            return node
        if isinstance(node, Number):
            return Number(self.since(start), -node.value)
        return Chain(self.since(start), ("-",), (Number("", 0.0), node))

    def power(self) -> Node:
        start, base = self.index, self.atom()
        if not self.accept(("**", "^")):
            return base
        exponent = self.signed()
        if isinstance(exponent, Number) and abs(exponent.value) > MAX_EXPONENT:
            raise SearchError(f"The power {exponent.text} is beyond the limit of {MAX_EXPONENT:,}.")
        return Chain(self.since(start), ("**",), (base, exponent))

    def atom(self) -> Node:
        start = self.index
        if self.accept(("(",)):
            node = self.sum()
            self.expect(")", "')'")
            return node
        if self.accept(("[",)):
            return self.number_list(start)
        if digits := self.take("number"):
            return Number(digits, _finite(digits))
        token = self.take("name")
        if not token:
            self.fail("a number, a name or '('")
        name = token.strip("`")
        if self.accept(("(",)):
            return self.call(name, start)
        station = self.station() if self.accept(("[",)) else None
        found = Name(self.since(start), name, station)
        return _constant(found, self.constants[name]) if name in self.constants else found

    def number_list(self, start: int) -> NumberList:
        values: list[float] = []
        while not values or self.accept((",",)):
            sign = self.accept(("+", "-"))
            digits = self.take("number")
            if not digits:
                self.fail("a number")
            values.append(_finite(sign + digits))
        self.expect("]", "',' or ']'")
        return NumberList(self.since(start), tuple(values))

    def call(self, function: str, start: int) -> Call:
        if function not in FUNCTIONS:
            hint = suggestion(function, FUNCTIONS)
            raise SearchError(f"There is no function {function!r}. {hint}")
        operands = [self.sum()]
        while function in ("min", "max") and self.accept((",",)):
            operands.append(self.sum())
        self.expect(")", "')'")
        return Call(self.since(start), function, tuple(operands))

    def station(self) -> int:
        if not re.fullmatch(r"[1-9][0-9]{0,8}", self.peek()):
            self.fail("a station's number, counting from 1")
        station = int(self.take("number"))
        self.expect("]", "']'")
        return station

    def peek(self) -> str:
        return self.tokens[self.index][0] if self.index < len(self.tokens) else ""

    def take(self, kind: str) -> str:
        token = self.peek()
        if not token or self.tokens[self.index].lastgroup != kind:
            return ""
        self.index += 1
        return token

    def accept(self, symbols: Collection[str]) -> str:
        token = self.peek()
        if token not in symbols:
            return ""
        self.index += 1
        return token

    def expect(self, symbol: str, wanted: str) -> None:
        if self.peek() != symbol:
            self.fail(wanted)
        self.index += 1

    def since(self, start: int) -> str:
        return self.text[self.tokens[start].start() : self.tokens[self.index - 1].end()]

    def fail(self, wanted: str) -> NoReturn:
        if not self.peek():
            raise SearchError(f"Expected {wanted}, but the expression ends.")
        column = self.tokens[self.index].start() + 1
        raise SearchError(f"Expected {wanted} at character {column}, but found {self.peek()!r}.")
