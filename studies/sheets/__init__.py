"""Sheets as people save them: results, station tables, arrays, run sheets and report tables."""

from robustline.studies.sheets.arrays import read_array
from robustline.studies.sheets.confirmations import read_confirmation
from robustline.studies.sheets.options import Columns, SheetOptions
from robustline.studies.sheets.results import Results, read_results
from robustline.studies.sheets.run_sheets import holds_readings, write_run_sheet
from robustline.studies.sheets.stations import Stations, read_stations
from robustline.studies.sheets.writing import csv_text, workbook_bytes

__all__ = [
    "Columns",
    "Results",
    "SheetOptions",
    "Stations",
    "csv_text",
    "holds_readings",
    "read_array",
    "read_confirmation",
    "read_results",
    "read_stations",
    "workbook_bytes",
    "write_run_sheet",
]
