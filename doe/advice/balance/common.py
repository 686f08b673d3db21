"""What the ways to find a compromise have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from robustline.doe.advice.adviser import Adviser, statistics_shown
from robustline.doe.advice.equations.adviser import EquationAdviser
from robustline.doe.advice.equations.settable import SettableRegion
from robustline.doe.analysis.coding import Setting
from robustline.doe.analysis.prediction import Prediction
from robustline.doe.multiresponse.desirability import Desirability, guided_desirability
from robustline.doe.ratios import Floats
from robustline.doe.regression.region import common_region
from robustline.doe.regression.variables import Points
from robustline.doe.wording import listing


def guide(wishes: Sequence[Desirability], points: Points) -> Floats:
    """The overall desirability. Outside the limits, the worst miss."""
    return guided_desirability(wishes, {own.name: own.predictor.values(points) for own in wishes})


def shared_region(advisers: Sequence[Adviser]) -> SettableRegion:
    each = [own.settable for own in advisers if isinstance(own, EquationAdviser)]
    return replace(each[0], region=common_region([own.region for own in each]))


def without_ground(advisers: Sequence[Adviser]) -> list[str]:
    """The responses that keep a compromise to the runs. One that nothing affects does not."""
    lacking = [own for own in advisers if isinstance(own, EquationAdviser) and not own.ground]
    if len(lacking) < len(advisers):
        lacking = [own for own in lacking if own.has_effects]
    return [own.response.title for own in lacking]


def runs_alone_note(names: Sequence[str]) -> str:
    return f"No reliable equation was found for {listing(names)}, so only the runs are compared."


def conflicts_of(advisers: Sequence[Adviser]) -> dict[str, Mapping[str, int | float | str]]:
    wishes = {
        factor: {own.response.name: own.proposal[factor] for own in advisers}
        for factor in advisers[0].proposal
        if all(factor in own.proposal for own in advisers)
    }
    return {factor: wish for factor, wish in wishes.items() if len(set(wish.values())) > 1}


def forecasts_at(advisers: Sequence[Adviser], setting: Setting) -> dict[str, Prediction]:
    found = {}
    for adviser in advisers:
        outlook = adviser.forecast.at(setting)
        shown = statistics_shown(adviser.evidence, outlook)
        values = {name: outlook.expected[name] for name in shown}
        intervals = {name: outlook.interval(name) for name in shown}
        found[adviser.response.name] = Prediction(setting, values, intervals, None)
    return found
