"""Search spaces, objectives, strategies, and confirmation of the winner."""
