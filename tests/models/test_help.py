import pydoc
import re
from pathlib import Path
from typing import ClassVar

import pytest
from pydantic import Field

from robustline.models import find_model
from robustline.models.help import input_help
from robustline.models.inputs import Inputs, PerStation, Positive
from robustline.models.model import Model
from robustline.models.registry import BUILT_IN

PAGES = Path(__file__).parents[2] / "docs" / "models"


@pytest.mark.parametrize("kind", BUILT_IN)
def test_help_gives_the_meaning_of_every_input_and_measure(kind):
    model = find_model(kind)
    text = " ".join(pydoc.render_doc(model).replace("|", " ").replace("[]", "").split()).lower()
    inputs = {name: field.description for name, field in model.inputs.model_fields.items()}
    assert [name for name, meaning in inputs.items() if not meaning] == []
    for name, meaning in [*inputs.items(), *model.measures.items()]:
        assert f"{name}: {meaning.replace('[]', '')}".lower() in text


def rows_of_inputs(page):
    tables = re.findall(r"\| Input \| Meaning \| Default \|\n.*\n((?:\|.*\n)+)", page)
    return "".join(tables).splitlines()


@pytest.mark.parametrize("kind", BUILT_IN)
def test_the_page_has_the_same_inputs_as_the_help_and_every_measure(kind):
    """An input that several models share may stand on another model's page, if that is linked."""
    model, page = find_model(kind), (PAGES / f"{kind}.md").read_text("utf-8")
    rows = []
    for one in input_help(model.inputs):
        default = f"`{one.default}`" if one.default else ""
        rows.append(f"| `{one.name}` | {one.meaning} | {'required' if one.required else default} |")
    linked = [(PAGES / name).read_text("utf-8") for name in re.findall(r"\]\((\w+\.md)", page)]
    missing = [row for row in rows if row not in rows_of_inputs("\n".join([page, *linked]))]
    assert not missing, "\n".join(["The page lacks these rows:", *missing])
    assert [row for row in rows_of_inputs(page) if row not in rows] == []
    assert [name for name in model.measures if f"`{name}`" not in page.replace("[]", "")] == []


def test_a_model_of_your_own_is_described_too():
    class Belts(Inputs):
        speed: PerStation[Positive] = Field(default=(2.5,), description="Metres per second")
        length: Positive

    class Conveyor(Model[Belts]):
        """Belts in a row."""

        measures: ClassVar = {"load": "kilograms on each belt"}
        series = ("load",)
        inputs = Belts

    class LongConveyor(Conveyor):
        """More belts."""

    assert Conveyor.__doc__.startswith("Belts in a row.\n")
    for model in (Conveyor, LongConveyor):
        lines = [line.strip() for line in model.__doc__.splitlines()]
        assert lines.count("speed[]: Metres per second. Default: `2.5`.") == 1
        assert {"length: Required.", "load[]: Kilograms on each belt."} <= set(lines)
