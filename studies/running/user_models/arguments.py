"""A command's arguments: their placeholders, and the files that they name."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from robustline.models import ModelError, Setting
from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.running.fingerprints import canonical
from robustline.studies.running.user_models import windows_shell
from robustline.studies.running.user_models.programs import (
    find_program,
    is_installed_python,
    uses_windows_shell,
)

_BRACES = re.compile(r"\{([^{}]+)\}")
_NAME_IN_BRACES = re.compile(r"(?<!\$)\{([^\W\d]\w*(?:\[\d+\])?)\}")
_OPTION = re.compile(r"-[\w-]+=")


class Arguments:
    """The program and its arguments as the user wrote them, with paths starting from `folder`."""

    def __init__(self, written: Sequence[str], folder: Path) -> None:
        if isinstance(written, str) or not written or not all(isinstance(a, str) for a in written):
            raise StudyError(
                "A command is a list of texts, the program first, as in "
                '["./solver", "--gap", "{gap}"].'
            )
        self.written, self.folder = tuple(written), folder
        self._in_braces = {name for text in written for name in _BRACES.findall(text)}
        self._required = [name for text in written for name in _NAME_IN_BRACES.findall(text)]
        self._programs: dict[str, Path] = {}
        if not _BRACES.search(written[0]) and self._program(written[0]) is None:
            raise StudyError(
                f"There is no executable program {written[0]!r} on the PATH or in {folder}. Give "
                "each argument as an item of its own, and put a script's interpreter first, as in "
                '["python", "solver.py", "{gap}"].'
            )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_programs": {}}  # A worker on another machine has its own PATH.

    @property
    def takes_seed(self) -> bool:
        return "seed" in self._in_braces

    def check(self, inputs: Setting) -> None:
        """Raise `ModelError` unless inputs and placeholders match, and levels stay text."""
        for name in self._required:
            if name not in inputs and name != "seed":
                raise ModelError(
                    f"The command has the placeholder {{{name}}}, but no factor or fixed input has "
                    f"that name. {suggestion(name, [*inputs, 'seed'])}"
                )
        for name in inputs:
            if name not in self._in_braces:
                raise ModelError(
                    f"{name!r} would never reach the command. Put {{{name}}} in one of its "
                    "arguments, or leave the input out."
                )
        program = self._program(_fill(self.written[0], inputs))
        if program and uses_windows_shell(program):
            self._check_for_shell(inputs)

    def fill(self, inputs: Setting) -> list[str]:
        """The arguments for one evaluation, fit to be run from any folder."""
        program, *rest = (_fill(text, inputs) for text in self.written)
        pairs = zip(self.written[1:], rest, strict=True)
        return [str(self._program(program) or program), *(self._anchor(*pair) for pair in pairs)]

    def files(self, inputs: Setting) -> Iterator[Path]:
        """The program that is run with these inputs, and the files that its arguments name."""
        name = _fill(self.written[0], inputs)
        program = self._program(name)
        if program and not is_installed_python(name, program, self.folder):
            yield program
        for text in self.written[1:]:
            path = self.folder / _split_option(_fill(text, inputs))[1]
            if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a long argument)
                yield path

    def _program(self, name: str) -> Path | None:
        """It is looked for once, so that the one that is run is the one that was fingerprinted."""
        if name not in self._programs and (found := find_program(name, self.folder)):
            self._programs[name] = found
        return self._programs.get(name)

    def _check_for_shell(self, inputs: Setting) -> None:
        program, *rest = self.fill(inputs)
        windows_shell.check_path(program)
        for written, argument in zip(self.written[1:], rest, strict=True):
            for name in _BRACES.findall(written):
                if name in inputs:
                    windows_shell.check_level(name, _as_text(inputs[name]), argument, program)
            if argument != _fill(written, inputs):  # It has become an absolute path.
                windows_shell.check_path(_split_option(argument)[1])

    def _anchor(self, written: str, filled: str) -> str:
        """Make a path absolute. A level stays as it is, and so does a word that names a folder."""
        option, value = _split_option(filled)
        if not value or _BRACES.fullmatch(_split_option(written)[1]):
            return filled
        path = self.folder / value
        spelled_as_path = Path(value).name != value or value == ".."
        found = os.path.exists if spelled_as_path else os.path.isfile
        return f"{option}{path}" if not Path(value).anchor and found(path) else filled


def _split_option(text: str) -> tuple[str, str]:
    """Split `--table=costs.csv` after the sign; other text has no option."""
    end = match.end() if (match := _OPTION.match(text)) else 0
    return text[:end], text[end:]


def _fill(text: str, inputs: Setting) -> str:
    # One pass, so that braces within a level are never taken for placeholders.
    return _BRACES.sub(lambda m: _as_text(inputs[m[1]]) if m[1] in inputs else m[0], text)


def _as_text(value: Any) -> str:
    if isinstance(value, list | tuple | dict | bool | float) or hasattr(value, "tolist"):
        plain = json.loads(canonical(value))
        return plain if isinstance(plain, str) else canonical(plain)
    return str(value)
