"""Stationary distributions of Markov chains, and product forms."""
