"""The data of a report's profiler. Its scripts are among the templates."""
