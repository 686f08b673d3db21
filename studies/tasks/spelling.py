"""Factors and terms as the user typed them, turned into the names that a sheet has."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from robustline.doe.factors import label
from robustline.studies.definition.schema import AnalysisTable, checked
from robustline.studies.errors import StudyError
from robustline.studies.sheets import Results
from robustline.studies.sheets.formats.cells import split_list


class Spelling:
    """Names match in any case, with or without their unit, and may hold commas and colons."""

    def __init__(self, results: Results) -> None:
        self._factors, units = (*results.roles.control, *results.roles.blocks), results.units
        self._loose = {factor.casefold(): factor for factor in self._factors}
        self._loose |= {f"{f} ({units[f]})".casefold(): f for f in self._factors if f in units}

    def pairs(self, interactions: Iterable[str | tuple[str, str]]) -> list[tuple[str, str]]:
        """Interactions, each given as a pair or in text such as `A:B,A:C`."""
        pairs = []
        for given in interactions:
            for term in self._terms(given) if isinstance(given, str) else [given]:
                if len(term) != 2:
                    raise StudyError(
                        f"The interaction {':'.join(term)!r} should join two factors with a "
                        "colon, as in A:B."
                    )
                pairs.append((self._factor(term[0]), self._factor(term[1])))
        return pairs

    def analysis(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """The keys of `[analysis]`."""
        given = checked(AnalysisTable, keys)
        respelled = {
            "pool": [label(term) for text in given.pool for term in self._terms(text)],
            "fit": given.fit if isinstance(given.fit, str) else self._equation_terms(given.fit),
            "current": self.setting(given.current),
            "predict": [self.setting(one) for one in given.predict],
        }
        return {key: respelled.get(key, value) for key, value in keys.items()}

    def _equation_terms(self, texts: Sequence[str]) -> list[str]:
        squares = [text for text in texts if text.endswith("^2")]
        others = [label(self._term(text) or (text,)) for text in texts if text not in squares]
        return [*others, *(f"{self._factor(text.removesuffix('^2'))}^2" for text in squares)]

    def _factor(self, name: str) -> str:
        return name if name in self._factors else self._loose.get(name.strip().casefold(), name)

    def setting(self, levels: Mapping[str, Any]) -> dict[str, Any]:
        return {self._factor(name): level for name, level in levels.items()}

    def _terms(self, text: str) -> list[tuple[str, ...]]:
        return [self._term(part) or tuple(part.split(":")) for part in split_list(text, self._term)]

    def _term(self, text: str) -> tuple[str, ...] | None:
        halves = [(text[:at], text[at + 1 :]) for at, sign in enumerate(text) if sign in ":*"]
        terms = (tuple(map(self._factor, parts)) for parts in [(text,), *halves])
        return next((term for term in terms if set(term) <= set(self._factors)), None)
