"""After the search: confirming the winner, and describing it."""
