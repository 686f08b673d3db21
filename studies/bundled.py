"""The examples that ship with the package."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

from robustline.models.errors import suggestion
from robustline.studies.errors import StudyError
from robustline.studies.files import read_bytes, write_whole
from robustline.studies.messages import Option

FOLDER = Path(__file__).parent / "examples"
_SHEETS = {
    "buffer-table-8": "Table 8 of Seo and Chung: S/N ratios by buffer rule and total",
    "moulding-results": "Simulated readings in the run sheet of the moulding study",
}


@dataclass(frozen=True)
class Example:
    """A bundled study or sheet, and the command that takes it."""

    name: str
    title: str
    command: str
    path: Path


def examples() -> dict[str, Example]:
    """Every example, by name."""
    found = [Example(n, title, "analyze", FOLDER / f"{n}.csv") for n, title in _SHEETS.items()]
    for path in FOLDER.glob("*.toml"):
        study = tomllib.loads(path.read_text("utf-8"))
        found.append(Example(path.stem, study["title"], _command(study), path))
    return {example.name: example for example in sorted(found, key=lambda example: example.name)}


def _command(study: dict[str, object]) -> str:
    if "search" in study:
        return "optimize"
    if "model" not in study:
        return "design"
    return "run" if study.keys() & {"control", "procedure", "sweep"} else "evaluate"


def locate(source: str | Path, suffix: str) -> Path:
    """The user's file if there is one, or else the example of that name."""
    path = Path(source)
    for candidate in (path, Path(f"{source}{suffix}"), FOLDER / f"{source}{suffix}"):
        if candidate.is_file():
            return candidate
    if path.is_dir():
        raise StudyError(f"{source} is a folder. Name a file.", file=source)
    names = [name for name, example in examples().items() if example.path.suffix == suffix]
    hint = suggestion(path.name, [*names, *(p.name for p in path.parent.glob(f"*{suffix}"))])
    hint = (
        hint if hint.startswith("Did") else "The command `robustline example` lists the examples."
    )
    raise StudyError(f"There is no file or example {str(source)!r}. {hint}", file=source)


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example and the files that it names. A file that was edited is never replaced."""
    known = examples()
    if name not in known:
        raise StudyError(f"There is no example {name!r}. {suggestion(name, known)}")
    main = known[name].path
    named = re.findall(r'"([\w-]+\.(?:py|csv))[":]', main.read_text("utf-8"))
    sources = [main, *(FOLDER / file for file in dict.fromkeys(named) if (FOLDER / file).exists())]
    for source in sources:
        copy = folder / source.name
        if copy.exists() and (copy.is_dir() or read_bytes(copy) != source.read_bytes()):
            raise StudyError(
                f"{copy} exists and differs. Choose another ", Option("folder"), ".", file=copy
            )
    for source in sources:
        write_whole(folder / source.name, source.read_bytes())
    return [folder / source.name for source in sources]
