"""Gaussian processes that stand in for a costly model, and say where to evaluate it next."""
