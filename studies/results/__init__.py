"""What the tasks return. A result is data, and gives its own JSON."""
