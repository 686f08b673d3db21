"""Study files, running and storing, sheets, reports, and the command line."""
