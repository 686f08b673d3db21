"""Local search, which the strategies and the confirmation share."""
