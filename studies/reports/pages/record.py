"""The closing section of every report: what made it."""

from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from platform import python_version

from robustline.studies.reports.document import Block, Facts, Listing, Section
from robustline.studies.results.result import Source

_PACKAGES = ("robustline", "numpy", "scipy", "pandas", "numba", "optuna", "pydoe")


def record(source: Source, settings: Sequence[tuple[str, str]] = ()) -> Section:
    """The settings, the input files, the seed, the package versions and the study itself."""
    versions = [f"Python {python_version()}"]
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions.append(f"{package} {version(package)}")
    facts = [
        *settings,
        ("Made from", ", ".join(path.name for path in source.inputs)),
        ("Seed", "" if source.seed is None else str(source.seed)),
        ("Versions", ", ".join(versions)),
    ]
    blocks: list[Block] = [Facts([(heading, text) for heading, text in facts if text])]
    if source.text:
        blocks.append(Listing("The study", source.text))
    return Section("How this was made", blocks)
