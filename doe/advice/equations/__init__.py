"""Advice from equations, for runs that the categorical analysis cannot serve."""
