"""From an analysis to a decision."""
