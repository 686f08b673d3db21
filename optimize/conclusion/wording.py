"""Results as they appear in sentences."""


def figure(number: float) -> str:
    """A result, to five significant digits."""
    return f"{number:.5g}"
