import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robustline.models import Evaluation
from robustline.optimize import SearchError
from robustline.optimize.expressions.arithmetic import UndefinedError
from robustline.optimize.expressions.grammar import parse_comparisons, parse_formula, terms
from robustline.optimize.problem.outcomes import CandidateOutcomes, NameBinding

MEASURES = {
    "a": 2.0,
    "b": -3.0,
    "busy": (0.5, 0.25, 1.0),
    "yield": 0.9,
    "cycle time": 4.0,
    "µ": 7.0,
}


def estimate(text, measures=MEASURES, replications=None):
    evaluation = Evaluation(measures=measures, replications=replications or {}, method="test")
    readings = CandidateOutcomes(NameBinding(frozenset(), None, False), {}, [], [evaluation])
    return readings.estimate([parse_formula(text)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2*a + 9*b + 40*(1 - yield)", -19),
        ("50*a**0.8", 50 * 2**0.8),
        ("-a**2", -4),
        ("-2^2", -4),
        ("a**-1", 0.5),
        ("2**3**2", 512),
        ("12/a/3 - 1 - 1", 0),
        ("1_000 * .5e-1", 50),
        ("busy[2]", 0.25),
        ("sum(busy**2) / count(busy)", 1.3125 / 3),
        ("max(busy) - min(busy, b, 0)", 4),
        ("abs(b) + sqrt(`cycle time`) + log(exp(µ))", 12),
    ],
)
def test_values(text, expected):
    assert estimate(text).values[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the expression ends"),
        ("2a", "an operator at character 2"),
        ("(a", r"'\)'"),
        ("a.real", "an operator"),
        ("__import__('os')", "no function '__import__'"),
        ("sqr(a)", "Did you mean 'sqrt'"),
        ("sqrt(a, b)", r"Expected '\)'"),
        ("busy[0]", "counting from 1"),
        ("busy[4]", "from 1 to 3"),
        ("a[1]", "one number"),
        ("2*busy", "list of 3 values"),
        ("bussy", "Did you mean 'busy'"),
        ("1e999", "too large"),
        ("a**1001", "limit"),
        ("(" * 50 + "a" + ")" * 50, "nested"),
        ("-" * 3000 + "a", "nested"),
        ("a" + "+a" * 3000, "6,001 characters"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(SearchError, match=message):
        estimate(text)


@pytest.mark.parametrize("text", ["1/0", "log(b)", "b**0.5", "9**9**9**9", "exp(1000)"])
def test_an_undefined_value_is_not_a_number_to_optimise(text):
    with pytest.raises(UndefinedError):
        estimate(text)


def test_the_longest_sum_needs_no_recursion():
    assert estimate("a" + "+a" * 1999).values[0] == 4000


def test_terms_keep_their_signs_and_their_spelling():
    found = terms(parse_formula("-a + 2*(a + b) - (b - 3)"))
    assert [(sign, term.text) for sign, term in found] == [
        (-1, "a"),
        (1, "2*(a + b)"),
        (-1, "b"),
        (1, "3"),
    ]


def test_a_chain_of_comparisons():
    found = parse_comparisons("0.1 <= a < 2*b")
    assert [(a.text, op, b.text) for a, op, b in found] == [("0.1", "<=", "a"), ("a", "<", "2*b")]
    with pytest.raises(SearchError, match="a comparison"):
        parse_comparisons("a = 2")


def test_samples_of_a_sum_are_its_value_in_each_replication():
    replications = {"a": (1.0, 2.0, 6.0), "v": ((1.0, 0.0), (3.0, 1.0), (2.0, 5.0))}
    found = estimate("2*a - v[2] + sum(v)", {"a": 3.0, "v": (2.0, 2.0)}, replications)
    assert found.samples[0] == pytest.approx([3, 7, 14])


def test_a_ratio_is_of_the_means_with_the_interval_of_the_delta_method():
    a, b = (10.1, 9.8, 10.3, 9.8), (2.02, 1.99, 1.97, 2.02)
    found = estimate("a / b", {"a": 10.0, "b": 2.0}, {"a": a, "b": b})
    linear = [(x - 5 * y) / 2 for x, y in zip(a, b, strict=True)]
    error = math.sqrt(sum(value**2 for value in linear) / 3 / 4)
    assert found.values[0] == 5
    assert found.half_widths[0] == pytest.approx(3.182446 * error, rel=0.01)


FORMULAS = st.recursive(
    st.sampled_from(["a", "b", "1.5", "3."]),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(" ".join)
        | inner.map("({})".format)
        | inner.map("-{}".format)
        | inner.map("({})**2".format)
        | st.tuples(inner, inner).map(lambda pair: "max({}, {})".format(*pair))
    ),
    max_leaves=10,
)


@given(FORMULAS)
def test_arithmetic_agrees_with_python(text):
    try:
        expected = eval(text, {"a": 2.0, "b": -3.0})
    except ZeroDivisionError:
        return
    assert estimate(text).values[0] == pytest.approx(expected)


PIECES = [*"+-*/^()[],.`<=\0\n ²٣", "**", "a", "busy", "2", "1e308", "min(", "sum(", "sn(", "log("]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_finite_number_or_our_own_error(text):
    with suppress(SearchError, UndefinedError):
        assert math.isfinite(estimate(text).values[0])
