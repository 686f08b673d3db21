"""Long tasks, each in a process of its own."""
