"""Functions in users' own Python files, and the evaluator that calls one."""

import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager, nullcontext
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from robustline.models import Setting
from robustline.models.errors import suggestion
from robustline.models.function import FunctionEvaluator, explain
from robustline.studies.errors import StudyError
from robustline.studies.running.fingerprints import dependency_digests, digest
from robustline.studies.running.quiet import diverting_exit_handlers, printing_to_stderr
from robustline.studies.running.user_models.sources import Snapshot

# The working folder, standard output and the table of modules belong to the whole process.
_ONE_AT_A_TIME = threading.RLock()


def load_function(reference: str, folder: Path) -> "LocalFunction":
    """Run the file of `"file.py:function"`, found from `folder`, and return the function."""
    file, _, name = reference.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise StudyError(f'{reference!r} does not name a function. Write "file.py:function".')
    folder = Path(folder).resolve()
    if not (folder / file).is_file():
        hint = suggestion(file, sorted(path.name for path in folder.glob("*.py")))
        raise StudyError(f"There is no file {file!r} in {folder}. {hint}".strip())
    return LocalFunction(Snapshot.read(folder / file, folder), name, folder)


class LocalFunction:
    """A user's function. It runs in the study's folder, and prints to standard error.

    Its modules can be imported only while it runs, so they never meet ours or another study's.
    It is pickled with its sources, so a worker needs no copy of them.
    """

    def __init__(self, sources: Snapshot, name: str, folder: Path) -> None:
        self.__name__ = name
        self._sources, self._folder = sources, folder
        self._importer = _Importer(sources)
        self._function = self._load()
        try:
            self.__signature__ = inspect.signature(self._function)
        except ValueError:
            raise StudyError(f"The parameters of {name} are unknown. Wrap it in a def.") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._sources, self.__name__, self._folder)

    def __call__(self, /, *arguments: Any, **inputs: Any) -> Any:
        with self._surroundings():
            return self._function(*arguments, **inputs)

    def fingerprint(self) -> str:
        """Text that changes with the function's file and with the user's modules behind it."""
        return digest(self.__name__, self._sources.digest())

    @contextmanager
    def _surroundings(self) -> Iterator[None]:
        # A worker on another machine may not have the folder.
        within = chdir(self._folder) if self._folder.is_dir() else nullcontext()
        with _ONE_AT_A_TIME, within, printing_to_stderr(), self._importer.installed():
            yield

    def _load(self) -> Callable[..., Any]:
        file = self._sources.modules[self._sources.main].path
        try:
            with self._surroundings(), diverting_exit_handlers():
                members = vars(import_module(self._sources.main))
        except SyntaxError as error:
            place = f"{error.filename or file}, line {error.lineno or 1}"
            raise StudyError(f"{place} is not valid Python: {error.msg}.") from None
        except (Exception, SystemExit) as error:
            raise StudyError(
                f"{file} stopped while it was being imported: {explain(error)}. Mend that, or put "
                'what is not part of the model under `if __name__ == "__main__":`.'
            ) from error
        function: Callable[..., Any] | None = members.get(self.__name__)
        if not callable(function):
            hint = suggestion(self.__name__, filter(lambda n: callable(members[n]), members))
            raise StudyError(f"{file} has no function {self.__name__!r}. {hint}".strip())
        return function


class _Importer(MetaPathFinder, Loader):
    """Serves the modules of a snapshot, and keeps them while they are out of `sys.modules`."""

    def __init__(self, sources: Snapshot) -> None:
        self._sources = sources.modules
        self._roots = [str(root) for root in sources.roots]
        self._modules: dict[str, ModuleType] = {}

    @contextmanager
    def installed(self) -> Iterator[None]:
        displaced = self._exchange(self._modules)
        sys.meta_path.insert(0, self)
        # Last on the path, for compiled modules and for names that are worked out at run time.
        sys.path.extend(self._roots)
        try:
            yield
        finally:
            for root in self._roots:
                if root in sys.path:
                    del sys.path[-1 - sys.path[::-1].index(root)]
            sys.meta_path.remove(self)
            self._modules = self._exchange(displaced)

    def _exchange(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        taken = {name: sys.modules.pop(name) for name in self._sources if name in sys.modules}
        sys.modules.update(modules)
        return taken

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (source := self._sources.get(fullname)) is None:
            return None
        within = [str(source.path.parent)] if source.is_package else None
        return spec_from_file_location(
            fullname, source.path, loader=self, submodule_search_locations=within
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self._sources[module.__name__]
        exec(compile(source.code, source.path, "exec", dont_inherit=True), vars(module))


class PythonFile(FunctionEvaluator):
    """A function in a user's file as an evaluator, whose results can be stored and reused.

    Args:
        reference: `"file.py:function"`.
        folder: Where paths start from, and where the function runs.
        fixed: Inputs that every setting shares, unless it gives them itself.
        measure: The name of the measure, where the function returns one number.
        depends: Data files or folders that the results depend on.
    """

    function: LocalFunction

    def __init__(
        self,
        reference: str,
        *,
        folder: Path,
        fixed: Setting | None = None,
        measure: str = "y",
        depends: Sequence[str | Path] = (),
    ) -> None:
        self._folder, self._depends = Path(folder).resolve(), depends
        self._data_at_import = dependency_digests(depends, self._folder)
        super().__init__(load_function(reference, folder), fixed=fixed, measure=measure)

    def __reduce__(self) -> tuple[Any, ...]:
        # Default values may be instances of the user's classes, which only the function can load.
        state = {name: value for name, value in vars(self).items() if name != "_defaults"}
        return object.__new__, (type(self),), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        super().__init__(self.function, fixed=self.fixed, measure=self.measure)

    def fingerprint(self) -> str:
        # The file may read its data when it is imported, or at each call.
        data = [self._data_at_import, dependency_digests(self._depends, self._folder)]
        return f"python {digest(self.function.fingerprint(), self.fixed, self.measure, data)}"
