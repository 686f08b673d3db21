"""What the commands do, one module each, with the results that they return."""
