"""Levels that remember how the user spelled them."""

from typing import Self


class Spelled(float):
    """A number that prints as it was written, so that the level 0.10 does not turn into 0.1."""

    __slots__ = ("_text",)
    _text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number._text = text
        return number

    def __repr__(self) -> str:
        return self._text

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self._text,)
