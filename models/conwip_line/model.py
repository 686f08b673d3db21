"""The CONWIP line as an evaluator."""

from robustline.models.bottleneck import bottleneck_details
from robustline.models.conwip_line import decomposition, exact, simulation
from robustline.models.conwip_line.inputs import ConwipLineInputs
from robustline.models.conwip_line.measures import MEASURES
from robustline.models.model import Model
from robustline.models.outcomes import Evaluation, amended


class ConwipLine(Model[ConwipLineInputs]):
    """A line that makes to stock under a fixed number of cards (Park and Lee, 2006).

    Example:
        >>> line = ConwipLine(process_time=[1.0], order_rate=1.0, backorder_limit=0)
        >>> round(line.solve(cards=3).value("fill_rate"), 2)
        0.75
    """

    kind = "conwip_line"
    measures = MEASURES
    series = ("station_wip", "utilization")
    inputs = ConwipLineInputs
    methods = (exact.METHOD, decomposition.METHOD, simulation.METHOD)

    def annotate(self, line: ConwipLineInputs, evaluation: Evaluation) -> Evaluation:
        return amended(evaluation, bottleneck_details(line, [1 / mean for mean in line.means]))
