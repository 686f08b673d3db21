"""The strategies. A new one is a module here, and a line in `choice.STRATEGIES`."""
