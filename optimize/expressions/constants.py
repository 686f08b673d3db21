"""Named numbers and lists for expressions, such as prices."""

from collections.abc import Collection, Mapping

from robustline.optimize.errors import SearchError, about
from robustline.optimize.expressions.grammar import Constants

# A larger whole number would overflow as a float.
_LARGEST = 1e300


def read_constants(given: object, taken: Collection[str]) -> Constants:
    """Check the constants.

    Args:
        taken: The names of the model's inputs and measures, as far as they are known.
    """
    if not isinstance(given, Mapping):
        raise SearchError("constants: Give a table of names and numbers.", key="constants")
    constants = {}
    for name, value in given.items():
        with about(f"constants.{name}"):
            if name in taken:
                raise SearchError(name_clash(name))
            constants[str(name)] = _value(value)
    return constants


def name_clash(name: str) -> str:
    """The message for a constant that would hide something of the model."""
    return f"{name} is also an input or a measure of the model. Give the constant another name."


def _value(value: object) -> float | tuple[float, ...]:
    plain = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(plain, list | tuple) and plain:
        return tuple(_number(item) for item in plain)
    return _number(plain)


def _number(value: object) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST:
        return float(value)
    raise SearchError(f"{value!r:.60} is not a finite number. Give a number, or a list of numbers.")
