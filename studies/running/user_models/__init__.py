"""Users' Python files and external commands as evaluators."""
