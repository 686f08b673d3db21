"""A function in a user's Python file as an evaluator."""

from collections.abc import Sequence
from pathlib import Path

from robustline.models import Setting
from robustline.models.function import FunctionEvaluator
from robustline.studies.running.fingerprints import dependency_digests, digest
from robustline.studies.running.hooks import Placement, RunningHooks
from robustline.studies.running.user_models.file_function import load_function


class PythonFile(FunctionEvaluator, RunningHooks):
    """A function in a user's file as an evaluator, whose results can be stored and reused.

    Args:
        reference: `"file.py:function"`.
        folder: Where paths start from, and where the function runs.
        fixed: Inputs that every setting shares, unless it gives them itself.
        measure: The name of the measure, where the function returns one number.
        depends: Data files or folders that the results depend on.
    """

    placement = Placement.WORKER_PROCESS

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
        self._file_function = load_function(reference, folder)
        super().__init__(self._file_function, fixed=fixed, measure=measure)

    def enter_worker(self) -> None:
        # The worker is a process apart already, so the function needs no second one.
        super().__init__(self._file_function.import_here(), fixed=self.fixed, measure=self.measure)

    def fingerprint(self) -> str:
        # The file may read its data when it is imported, or at each call.
        data = [self._data_at_import, dependency_digests(self._depends, self._folder)]
        code = self._file_function.fingerprint()
        return f"python {digest(code, self.fixed, self.measure, data)}"
