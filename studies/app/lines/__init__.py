"""The pages that evaluate a built-in model and search on it."""
