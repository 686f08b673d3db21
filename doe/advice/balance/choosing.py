"""Which kind of compromise a study gets."""

from collections.abc import Sequence

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.balance.by_equations import balance_by_equations
from robustline.doe.advice.balance.result import Balance
from robustline.doe.advice.balance.within_limits import balance_within_limits
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.together import compromise_of


def balance_of(advisers: Sequence[Adviser]) -> Balance | None:
    """None for one response without limits, or where the textbook has no answer to weigh.

    Raises:
        DesignError: No setting meets all the limits.
    """
    before = [adviser.before for adviser in advisers]
    if any(adviser.response.limits for adviser in advisers):
        return balance_within_limits(before)
    if len(advisers) < 2:
        return None
    if isinstance(advisers[0], EquationAdviser):
        return balance_by_equations(before)
    if not all(adviser.evidence.analysis.best for adviser in advisers):
        return None
    found = compromise_of(advisers)
    return Balance(compromise=found, proposal=found.setting)
