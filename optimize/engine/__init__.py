"""The state of a search: its budget, its scores and its record."""
