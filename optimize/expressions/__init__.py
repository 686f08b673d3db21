"""Objectives and constraints: their grammar, and their arithmetic."""
