"""What the simulators share: random numbers, replications and warm-up."""
