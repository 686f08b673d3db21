"""What can vary: the kinds of dimension, and the space that they span."""
