"""Bayesian model averaging over which factors and interactions matter, for one value per run."""
