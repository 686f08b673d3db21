"""The folder of work, and what may enter it."""
