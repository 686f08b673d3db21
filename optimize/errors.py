"""The error that this package raises for bad input."""


class SearchError(ValueError):
    """A search cannot be made as asked."""
