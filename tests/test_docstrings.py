"""Every public name can be used from its docstring alone, and every example in one is true."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest

from robustline.models import Advisor

ROOT = Path(__file__).parents[1]
SOURCES = [
    path
    for package in ("doe", "models", "optimize", "studies")
    for path in sorted((ROOT / package).rglob("*.py"))
    if "examples" not in path.parts
]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["robustline", *parts]).removesuffix(".__init__")


def public_names():
    """The classes and functions in each package's `__all__`. Aliases of types cannot have help."""
    for path in SOURCES:
        if path.name == "__init__.py" and "__all__" in path.read_text("utf-8"):
            package = import_module(module_name(path))
            for name in package.__all__:
                thing = getattr(package, name)
                if inspect.isclass(thing) or inspect.isfunction(thing):
                    yield f"{package.__name__.removeprefix('robustline.')}.{name}", thing


def explained(docstring):
    """The names that have an entry in the sections Args and Attributes."""
    text = inspect.cleandoc(docstring or "")
    sections = re.findall(r"^(?:Args|Attributes):\n((?: {4}.*\n?)+)", text, re.MULTILINE)
    entries = re.findall(r"^ {4}([\w, *]+): \S", "\n".join(sections), re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def gaps(thing):
    """What the docstring of a class or function does not explain."""
    # A dataclass without a docstring gets its signature as one.
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):
        return ["everything"]
    return class_gaps(thing) if inspect.isclass(thing) else function_gaps(thing)


def function_gaps(function):
    signature = inspect.signature(function)
    missing = [name for name in signature.parameters if name not in explained(function.__doc__)]
    has_result = signature.return_annotation not in (None, "None")
    if has_result and not re.search(r"^ *(Returns|Yields):$", function.__doc__, re.MULTILINE):
        missing.append("the result")
    return missing


def class_gaps(kind):
    names = []
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    elif inspect.isfunction(kind.__init__):
        _self, *parameters = inspect.signature(kind.__init__).parameters.values()
        names = [
            one.name for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        ]
    known = set().union(*(explained(base.__doc__) for base in kind.__mro__))
    missing = [name for name in names if name not in known]
    for name, member in vars(kind).items():
        kinds = property | cached_property | classmethod | staticmethod
        if inspect.isfunction(member) or isinstance(member, kinds):
            bases = [*kind.__mro__, Advisor]  # Models follow that protocol without inheriting it.
            inherited = [vars(base)[name] for base in bases if name in vars(base)]
            if not any(one.__doc__ for one in inherited):
                missing.append(name)
    return [name for name in missing if not name.startswith("_")]


def test_every_public_name_explains_its_arguments_and_its_result():
    found = {name: gaps(thing) for name, thing in public_names()}
    assert len(found) > 100
    assert {name: missing for name, missing in found.items() if missing} == {}


def test_what_is_missing_is_found():
    def area(width, height) -> float:
        """The area, from the width and the height.

        Args:
            width: In metres.
        """

    @dataclasses.dataclass
    class Bare:
        width: float

    @dataclasses.dataclass
    class Box(Bare):
        """A box.

        Attributes:
            height: In metres.
        """

        height: float

        @property
        def area(self):
            return self.width * self.height

    assert gaps(area) == ["height", "the result"]
    assert gaps(Bare) == ["everything"]
    assert gaps(Box) == ["width", "area"]


@pytest.mark.parametrize(
    "name", [module_name(path) for path in SOURCES if ">>> " in path.read_text("utf-8")]
)
def test_the_examples_are_true(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(import_module(name), verbose=False, report=False)
    assert outcome.attempted and not outcome.failed
