"""Sheets as people save them: results, station tables and arrays."""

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
