"""The prices of a search, the total cost that they add up to, and the formulas that use it."""

import re
from collections.abc import Sequence
from typing import Any

from robustline.models.model import Model
from robustline.studies.app.forms.fields import FormFields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.storage.inputs import input_fields
from robustline.studies.errors import StudyError

TOTAL_COST = "total cost"


def quantities(model: type[Model[Any]]) -> dict[str, str]:
    """What a formula may name, with the meaning of each."""
    inputs = {
        own.name: own.description
        for own in input_fields(model).values()
        if own.can_vary and own.types & {"integer", "number"}
    }
    return dict(model.measures) | inputs


def formula_of(model: type[Model[Any]], fields: FormFields, key: str) -> str:
    """That of a field. A quantity alone may be spelled as its label is, such as `Lead time`."""
    text = fields.text(key)
    name = "_".join(text.lower().split())
    return name if name in quantities(model) else text


def usual_name(per: str) -> str:
    """Of a price that was given none."""
    return "price_of_" + re.sub(r"\W+", "_", per.lower()).strip("_")


def total_cost(model: type[Model[Any]], fields: FormFields) -> str:
    """Each price times what it is paid per, added up over the stations too."""
    lists = {*model.series, *model().inputs.per_station()}
    terms = []
    for row in fields.filled_rows("price", "per"):
        name, per = _name(fields, row), formula_of(model, fields, f"{row}.per")
        price = name if name.isidentifier() else f"`{name}`"
        term = f"{price}*{per if per.isidentifier() else f'({per})'}"
        terms.append(f"sum({term})" if per in lists else term)
    return " + ".join(terms)


def constants_of(model: type[Model[Any]], fields: FormFields) -> dict[str, Any]:
    prices: dict[str, Any] = {}
    for row in fields.filled_rows("price", "name", "amount", "per"):
        name, amount = _name(fields, row), fields.number_or_list(f"{row}.amount")
        if not name:
            raise UnfinishedError(f"What is {amount} paid per?", key=f"{row}.per")
        if amount is None:
            raise UnfinishedError("Give each price its amount.", key=f"{row}.amount")
        if name in prices:
            raise StudyError(f"Two prices are named {name}. Rename one.", key=f"{row}.name")
        if name in {*model.measures, *input_fields(model)}:
            raise StudyError(
                f"The model itself uses the name {name}. Give the price another, or none.",
                key=f"{row}.name",
            )
        prices[name] = amount
    return prices


def whole_cost(model: type[Model[Any]], fields: FormFields, formulas: Sequence[str]) -> str:
    """The total cost, unless it would leave out a price that none of the formulas uses either."""
    cost = total_cost(model, fields)
    if not cost:
        raise UnfinishedError(
            "A total cost needs a price, and what it is paid per.", key="price.0.per"
        )
    for row in fields.filled_rows("price", "name"):
        name = _name(fields, row)
        if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", " ".join([cost, *formulas])):
            raise UnfinishedError(
                f"What is {name} paid per? Without that, it is not in the total cost.",
                key=f"{row}.per",
            )
    return cost


def _name(fields: FormFields, row: str) -> str:
    per = fields.text(f"{row}.per")
    return fields.text(f"{row}.name") or (per and usual_name(per))
