"""One document model for every result, shown as a page, as files and in the terminal."""
