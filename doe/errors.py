"""The error that this package raises for bad input."""


class DesignError(ValueError):
    """A plan cannot be made, or readings cannot be analysed, as asked."""
