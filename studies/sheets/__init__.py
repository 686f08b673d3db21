"""Sheets as people save them: results, station tables and arrays.

A sheet is read in three steps, each of which imports only those before it:

1. `formats` turns a file's bytes into a grid of cells.
2. `table` finds the header and the data rows, and reads columns as numbers or levels.
3. `roles` decides what each column is, and builds the table of readings.
"""

from robustline.studies.sheets.arrays import read_array
from robustline.studies.sheets.options import Columns, SheetOptions
from robustline.studies.sheets.roles.results import Results, read_results
from robustline.studies.sheets.stations import Stations, read_stations

__all__ = [
    "Columns",
    "Results",
    "SheetOptions",
    "Stations",
    "read_array",
    "read_results",
    "read_stations",
]
