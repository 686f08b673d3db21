"""The prices of a search, the total cost that they add up to, and the formulas that use it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from robustline.models.errors import suggestion
from robustline.models.model import Model
from robustline.studies.app.forms.fields import FormFields, row_fields
from robustline.studies.app.forms.problems import UnfinishedError
from robustline.studies.app.storage.inputs import input_fields
from robustline.studies.errors import StudyError

TOTAL_COST = "total cost"
_QUANTITY = r"\w+(?:\(\w+\)|\[\d+\])?"  # Such as `scrap`, `sum(inspections)` or `buffers[2]`.
_TERM = re.compile(rf"(?:sum\()?(\w+)\*({_QUANTITY})\)?")
_SEVERAL_WORDS = re.compile(r"[^\W\d]\w*(\s+\w+)+")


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


def checked_formula(model: type[Model[Any]], fields: FormFields, key: str) -> str:
    """The same, unless it is words that name nothing. A search would call those bad syntax."""
    formula = formula_of(model, fields, key)
    if _SEVERAL_WORDS.fullmatch(formula) and formula.lower() != TOTAL_COST:
        known = [name.replace("_", " ") for name in (*quantities(model), TOTAL_COST)]
        raise StudyError(
            f"“{formula}” is not a measure or an input. {suggestion(formula, known)}", key=key
        )
    return formula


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
        term = f"{price}*{per if re.fullmatch(_QUANTITY, per) else f'({per})'}"
        terms.append(f"sum({term})" if per in lists else term)
    return " + ".join(terms)


def constants_of(model: type[Model[Any]], fields: FormFields) -> dict[str, Any]:
    prices: dict[str, Any] = {}
    for row in fields.filled_rows("price", "name", "amount", "per"):
        name, amount = _name(fields, row), fields.number_or_list(f"{row}.amount")
        if not name:
            raise UnfinishedError(f"What is {amount} paid per?", key=f"{row}.per")
        checked_formula(model, fields, f"{row}.per")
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


def check_all_count(fields: FormFields, formulas: Sequence[str]) -> None:
    """If some prices count, the user would take a result without the others for the whole cost."""
    text, rows = " ".join(formulas), fields.filled_rows("price", "name", "per")
    names = {row: _name(fields, row) for row in rows}
    unused = [r for r in rows if not re.search(rf"(?<!\w){re.escape(names[r])}(?!\w)", text)]
    if not 0 < len(unused) < len(rows):
        return
    row = unused[0]
    if not fields.text(f"{row}.per"):
        raise UnfinishedError(
            f"What is {names[row]} paid per? Without that, it is not in the total cost.",
            key=f"{row}.per",
        )
    raise UnfinishedError(
        f"No objective and no limit uses {names[row]}. Put it in a formula, or choose the lowest "
        "total cost.",
        key=f"{row}.name",
    )


def price_fields(constants: Mapping[str, Any], cost: str = "") -> dict[str, str]:
    """The rows of these prices. Each is paid per whatever it multiplies in a term of the cost."""
    paid_per = {term[1]: term[2] for term in map(_TERM.fullmatch, cost.split(" + ")) if term}
    rows = [{"name": n, "amount": own, "per": paid_per.get(n)} for n, own in constants.items()]
    return row_fields("price", rows)


def _name(fields: FormFields, row: str) -> str:
    per = fields.text(f"{row}.per")
    return fields.text(f"{row}.name") or (per and usual_name(per))
