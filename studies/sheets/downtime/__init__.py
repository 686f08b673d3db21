"""A downtime log, as a maintenance system exports it: one row per stop.

1. `places` finds each row's station and machine.
2. `rows` leaves out the rows that are not failures, and warns of those that may not be.
3. `lengths` finds the columns of times, whose cells `times` reads.
4. `overlaps` joins the stops that one machine has at once.
"""

from robustline.studies.sheets.downtime.reading import DowntimeLog, read_downtime_log

__all__ = ["DowntimeLog", "read_downtime_log"]
