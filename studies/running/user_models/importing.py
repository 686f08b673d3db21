"""Running a snapshot of a user's files. This takes over the process, so only our own do it."""

import inspect
import os
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from robustline.models.errors import suggestion
from robustline.models.function import explain
from robustline.studies.errors import StudyError
from robustline.studies.running.user_models.snapshot import Snapshot


def import_function(snapshot: Snapshot, name: str, folder: Path) -> Callable[..., Any]:
    """Import the snapshot's main file, and return its function, which then runs in `folder`."""
    for module in snapshot.modules:
        sys.modules.pop(module, None)
    sys.meta_path.insert(0, _SnapshotImporter(snapshot))
    # Last on the path, for compiled modules and for names that are worked out at run time.
    sys.path.extend(str(root) for root in snapshot.roots)
    _enter(folder)
    function = _find_function(snapshot, name)

    @wraps(function)
    def in_folder(*arguments: Any, **inputs: Any) -> Any:
        _enter(folder)  # An earlier call may have left it.
        return function(*arguments, **inputs)

    in_folder.__name__ = name
    return in_folder


def _enter(folder: Path) -> None:
    if folder.is_dir():  # A worker on another machine may not have the folder.
        os.chdir(folder)


def _find_function(snapshot: Snapshot, name: str) -> Callable[..., Any]:
    file = snapshot.modules[snapshot.main].path
    try:
        members = vars(import_module(snapshot.main))
    except SyntaxError as error:
        broken = error.filename or file
        raise StudyError(
            f"{broken}, line {error.lineno or 1} is not valid Python: {error.msg}.", file=broken
        ) from None
    except (Exception, SystemExit) as error:
        raise StudyError(
            f"{file} stopped while it was being imported: {explain(error)}. Correct that, or put "
            'what is not part of the model under `if __name__ == "__main__":`.',
            file=file,
        ) from error
    function: Callable[..., Any] | None = members.get(name)
    if not callable(function):
        hint = suggestion(name, [key for key, member in members.items() if callable(member)])
        raise StudyError(f"{file} has no function {name!r}. {hint}".strip(), file=file)
    try:
        inspect.signature(function)
    except ValueError:
        problem = f"The parameters of {name} are unknown. Wrap it in a def."
        raise StudyError(problem, file=file) from None
    return function


class _SnapshotImporter(MetaPathFinder, Loader):
    """Serves modules from the snapshot, since the files may have changed or be elsewhere."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._modules = snapshot.modules

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (source := self._modules.get(fullname)) is None:
            return None
        within = [str(source.path.parent)] if source.is_package else None
        return spec_from_file_location(
            fullname, source.path, loader=self, submodule_search_locations=within
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self._modules[module.__name__]
        exec(compile(source.code, source.path, "exec", dont_inherit=True), vars(module))
