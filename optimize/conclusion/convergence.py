"""Whether a search ended because it had arrived, or only because its budget ran out."""

import numpy as np

from robustline.optimize.engine.scorer import Scorer
from robustline.optimize.engine.state import SearchState

# A search that its budget ended has converged if it gained nothing notable in this last share of
# its trials, which must be at least a few per input.
_LAST_SHARE = 0.25
_FEWEST_QUIET_PER_PART = 3
# With fewer trials before those, a pause in the gains means nothing.
_FEWEST_EARLIER_PER_PART = 5
# A gain is notable above this share of the objective. Where that is near zero, its size is taken to
# be a share of how much worse the usual candidate is.
_NOTABLE_SHARE = 0.002
_SHARE_OF_SPREAD = 0.1


def has_converged(state: SearchState, searched: Scorer, covered: bool) -> bool:
    """Judge a search by its last stage, before the confirmation adds to it."""
    if state.space.size == 1:
        return True
    if state.converged is not None:
        return state.converged
    best = searched.best
    if covered or best is None:
        return covered
    if any(state.space.alike(best.candidate, one) for one in searched.local_optima):
        return True
    scores = list(searched.known.values())  # In the order of evaluation.
    quiet = max(round(_LAST_SHARE * len(scores)), _FEWEST_QUIET_PER_PART * len(state.space.parts))
    earlier = [score for score in scores[:-quiet] if not score.failed and score.candidate]
    if len(earlier) < max(1, _FEWEST_EARLIER_PER_PART * len(state.space.parts)):
        return False
    if searched.standings.front:
        old = {score.candidate for score in earlier}
        return all(point.candidate in old for point in searched.standings.front)
    before = min(score.rank for score in earlier)
    if not best.feasible:
        return best.rank.violation >= (1 - _NOTABLE_SHARE) * before.violation
    spread = np.median([abs(score.rank.loss - best.rank.loss) for score in earlier[-quiet:]])
    size = max(abs(best.rank.loss), _SHARE_OF_SPREAD * float(spread))
    return before.violation == 0 and before.loss - best.rank.loss <= _NOTABLE_SHARE * size
