"""What cmd.exe does to a batch file's arguments. Python passes them on with no escaping.

How to escape a sign depends on how the batch file uses the argument, so such text is refused.
"""

from pathlib import Path, PureWindowsPath

from robustline.models import ModelError

_ACTIVE_IN_QUOTES = '"%!\r\n'
_OPERATORS = "&|<>^"
_SEPARATORS = ",;=()"


def check_level(name: str, text: str, argument: str, program: str) -> None:
    """Raise `ModelError` if a level, within this argument, would not stay the text that it is."""
    # A batch file that takes the quotes off, with %~1, would run the operators after all.
    unsafe = _ACTIVE_IN_QUOTES + _OPERATORS + ("" if _is_quoted(argument) else _SEPARATORS)
    if sign := _first_of(unsafe, text):
        raise ModelError(
            f"{name!r} has the level {text!r}, but {Path(program).name} runs in the Windows shell, "
            f"which gives {sign!r} a meaning of its own. Write the level without that sign, or "
            "put the program itself in the command."
        )


def check_path(path: str) -> None:
    """Raise `ModelError` if the shell would split or change a path."""
    unsafe = "%" if _is_quoted(path) else "%&^,;"
    if sign := _first_of(unsafe, path):
        raise ModelError(
            f"The Windows shell, which runs batch files, would misread the path {path} because of "
            f"its {sign!r}. Rename the folder, or put the program itself in the command."
        )


def can_work_in(folder: Path) -> bool:
    r"""In a network folder such as `\\server\share`, the shell moves to `C:\Windows` instead."""
    return not PureWindowsPath(str(folder)).drive.startswith("\\\\")


def _is_quoted(argument: str) -> bool:
    """`subprocess` puts quotes only around an argument with white space."""
    return " " in argument or "\t" in argument


def _first_of(signs: str, text: str) -> str | None:
    return next((sign for sign in text if sign in signs), None)
