"""A compromise, and the advice that it leads to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from robustline.doe.advice.adviser import Adviser
from robustline.doe.advice.desirable import DesirableScoring
from robustline.doe.advice.reasons import moved_reason, percent
from robustline.doe.advice.result import JointAdvice
from robustline.doe.advice.together import JointScoring, joint_advice, worth_evaluating_together
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.compromise import Compromise
from robustline.doe.multiresponse.desirability import Desirability, DesirableSetting
from robustline.doe.wording import listing


@dataclass(frozen=True, kw_only=True)
class Balance:
    """What the fits give as the compromise, and the setting that is put up for a verdict.

    Attributes:
        proposal: It differs where the compromise has too many digits, or no reliable ground.
        kind: How settings are scored.
        wishes: With limits, each response's desirability by its fit.
        desirable: Their values at the compromise.
        doubts: Sentences on what the proposal rests on, which a confirmation settles.
        notes: Sentences that hold in any case.
    """

    compromise: Compromise
    proposal: Setting
    kind: type[JointScoring] = JointScoring
    wishes: tuple[Desirability, ...] = ()
    desirable: DesirableSetting | None = None
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def worth_evaluating(self, advisers: Sequence[Adviser]) -> list[Setting]:
        return worth_evaluating_together(advisers, self._proposed, self.kind)

    def advice(self, advisers: Sequence[Adviser]) -> JointAdvice:
        found = joint_advice(advisers, self._proposed, self.kind)
        notes = self.notes if found.confirmed else (*self.doubts, *self.notes)
        if not self.wishes:
            return replace(found, reasons=(*found.reasons, *notes))
        # The limits say how near to a target is near enough, so no other sentence on that stays.
        reasons = _limit_reasons(DesirableScoring(advisers), found)
        return replace(found, reasons=(*reasons, *notes))

    @property
    def _proposed(self) -> Compromise:
        return replace(self.compromise, setting=self.proposal)


def _limit_reasons(scoring: DesirableScoring, advice: JointAdvice) -> Iterator[str]:
    if broken := scoring.broken(advice.setting):
        demands = listing(f"{own.name} {own.demand}" for own in broken)
        if advice.rejected:
            yield advice.reasons[0]
        yield f"The best setting that was found does not have {demands}."
        return
    yield advice.reasons[0]
    if (moved := moved_reason(followed=False)) in advice.reasons:
        yield moved
    if not (scoring.exact and advice.confirmed):
        chance = percent(scoring.chance_within(advice.setting))
        yield f"The chance that it meets the limits on average is {chance}."
