"""The page that analyses a sheet."""
