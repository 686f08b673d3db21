"""The CONWIP line as an evaluator."""

from dataclasses import replace

from robustline.models.conwip_line import decomposition, exact, simulation
from robustline.models.conwip_line.inputs import Line
from robustline.models.conwip_line.measures import MEASURES
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation


class ConwipLine(Model[Line]):
    """A line that makes to stock under a fixed number of cards (Park and Lee, 2006)."""

    kind = "conwip_line"
    measures = MEASURES
    series = ("station_wip", "utilization")
    inputs = Line
    methods = (exact.METHOD, decomposition.METHOD, simulation.METHOD)

    def annotate(self, line: Line, evaluation: Evaluation) -> Evaluation:
        """Name the bottleneck: the station with the longest mean time."""
        means = line.means
        details = {"bottleneck": means.index(max(means)) + 1, **evaluation.details}
        return replace(evaluation, details=details)
