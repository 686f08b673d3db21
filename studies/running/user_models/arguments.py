"""A command's arguments: their placeholders, and the files that they name."""

import json
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from robustline.models import ModelError, Setting
from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.running.fingerprints import canonical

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
        if not _BRACES.search(written[0]) and self._program(written[0]) is None:
            raise StudyError(
                f"There is no executable program {written[0]!r} on the PATH or in {folder}. Give "
                "each argument as an item of its own, and put a script's interpreter first, as in "
                '["python", "solver.py", "{gap}"].'
            )

    @property
    def takes_seed(self) -> bool:
        return "seed" in self._in_braces

    def check(self, inputs: Setting) -> None:
        """Raise `ModelError` unless inputs and placeholders match one for one."""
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

    def fill(self, inputs: Setting) -> list[str]:
        """The arguments for one evaluation, fit to be run from any folder."""
        program, *rest = (_fill(text, inputs) for text in self.written)
        pairs = zip(self.written[1:], rest, strict=True)
        return [self._program(program) or program, *(self._anchor(*pair) for pair in pairs)]

    def files(self, inputs: Setting) -> Iterator[Path]:
        """The files that are named once these inputs are filled in, but no program on the PATH."""
        for text in self.written:
            path = self.folder / _split_option(_fill(text, inputs))[1]
            if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a long argument)
                yield path

    def _program(self, name: str) -> str | None:
        on_path = shutil.which(name) if Path(name).name == name else None
        found = on_path or shutil.which(self.folder / name)
        if found is None and name in ("python", "python3"):
            return sys.executable
        return None if found is None else str(Path(found).absolute())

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
