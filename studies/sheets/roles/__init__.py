"""From a table to readings: which columns are factors, and which are responses."""
