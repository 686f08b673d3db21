"""What a study may hold if the app is to run it. Whatever is not listed here is refused."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from robustline.models.outcomes import split_index
from robustline.studies.app.storage.inputs import built_in, input_fields
from robustline.studies.app.storage.work import Work
from robustline.studies.definition.study import Study, load_study, naming_file
from robustline.studies.errors import StudyError

_TABLES = (
    "title seed model control noise signal design responses analysis search procedure sweep"
).split()
_MODEL_KEYS = ("kind", "timeout", "retries")  # Besides the model's own inputs.
_ARRAY_NAME = re.compile(r"[\w ()^'×*,-]*")  # No point, colon or slash, so it names no file.


def vetted(work: Work, name: str) -> Study:
    """The study in a file of the work, if it names no code, and no file outside the work."""
    path = work.file(name)
    study = load_study(path)  # Reading a study runs nothing, and opens no other file.
    values = study.file.model_dump(by_alias=True, exclude_unset=True)
    with naming_file(path):
        _allow_only(_TABLES, values, "")
        design = study.file.design
        sheets = [own for own in (design.inner, design.outer) if not _ARRAY_NAME.fullmatch(own)]
        if study.file.model is not None:
            sheets += _model_sheets(values)
        for sheet in sheets:
            work.file(sheet)
    return study


def _model_sheets(values: Mapping[str, Any]) -> list[str]:
    """Check `[model]`, and return all the text that could name a sheet for it."""
    table = values["model"]
    inputs = input_fields(built_in(table["kind"])) if "kind" in table else {}
    _allow_only([*_MODEL_KEYS, *inputs], [split_index(key)[0] for key in table], "model.")
    from_sheets = {name for name, own in inputs.items() if own.may_be_sheet}
    return list(_texts_under(from_sheets, values))


def _allow_only(allowed: Collection[str], keys: Collection[str], place: str) -> None:
    for key in keys:
        if key not in allowed:
            raise StudyError(
                f"The app does not take {place}{key}. It runs only the built-in models with their "
                "own inputs, and no code that a study names. If you trust this study, run it in a "
                "terminal.",
                key=f"{place}{key}",
            )


def _texts_under(keys: Collection[str], value: Any, *, inside: bool = False) -> Iterator[str]:
    """At any depth, because a factor's level or a search's choice may set an input too."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _texts_under(keys, item, inside=inside or split_index(key)[0] in keys)
    elif isinstance(value, list):
        for item in value:
            yield from _texts_under(keys, item, inside=inside)
    elif inside and isinstance(value, str):
        yield value
