"""The compromise between responses that have equations, and no limits."""

from collections.abc import Sequence

import numpy as np

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.common import (
    conflicts_of,
    forecasts_at,
    runs_alone_note,
    shared_region,
    without_ground,
)
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.together import JointScoring, unaffected
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import Compromise
from robustline.doe.ratios import Floats
from robustline.doe.regression.variables import Points


def balance_by_equations(advisers: Sequence[Adviser]) -> Balance:
    ignored = unaffected(advisers)
    counted = [own for own in advisers if own.response.name not in ignored]
    scoring, lacking = SurfaceScoring(counted), without_ground(counted)
    setting = scoring.runs[0]
    if not lacking:
        setting = shared_region(counted).best(scoring.at_points, counted[0].seed)
    scores = {own.response.name: _share_of_best(own, setting) for own in advisers}
    found = Compromise(
        setting, conflicts_of(counted), scores, forecasts_at(advisers, setting), tuple(ignored)
    )
    doubts = (runs_alone_note(lacking),) if lacking else ()
    return Balance(compromise=found, proposal=setting, kind=SurfaceScoring, doubts=doubts)


class SurfaceScoring(JointScoring):
    """The joint score at many points at once, for a search."""

    was_searched = True

    def __init__(self, advisers: Sequence[Adviser]) -> None:
        super().__init__(advisers)
        self._forecasts = [own.fitted for own in advisers if isinstance(own, EquationAdviser)]

    def at_points(self, points: Points) -> Floats:
        return self._joined([forecast.merit(points) for forecast in self._forecasts])


def _share_of_best(adviser: Adviser, setting: Setting) -> float:
    settings = [setting, adviser.proposal, *adviser.evidence.ranked_runs]
    scores = adviser.fitted.expected_scores(settings)
    return float((scores[0] - scores.min()) / np.ptp(scores)) if np.ptp(scores) else 1.0
