"""The roles that a sheet shows by its headers and by the pattern of its values.

Where two interpretations are plausible, the sheet is refused with the options that choose one.
"""

from robustline.studies.sheets.roles.assignment import RoleAssignment
from robustline.studies.sheets.roles.factors import infer_factors
from robustline.studies.sheets.roles.numeric_designs import numeric_factors
from robustline.studies.sheets.roles.responses import infer_measured
from robustline.studies.sheets.roles.shapes import ColumnShape, shape_of


def infer_roles(assignment: RoleAssignment, *, ordinal: bool) -> None:
    """Add the responses and then the factors, where they were not given."""
    if assignment.measured and assignment.roles["control"]:
        return
    shapes = {column: shape_of(column) for column in assignment.unassigned}
    if not assignment.roles["control"]:
        shapes |= dict.fromkeys(numeric_factors(assignment, shapes), ColumnShape.REPEATING)
    if not assignment.measured:
        infer_measured(assignment, shapes, ordinal=ordinal)
    if not assignment.roles["control"]:
        infer_factors(assignment, shapes)
