"""The page that plans an experiment."""
