"""A function in a user's Python file as an evaluator."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

from robustline.models import Failure, FailureKind, Outcome, Setting
from robustline.models.function import FunctionEvaluator
from robustline.studies.errors import EvaluationError
from robustline.studies.running.cancelling import Cancel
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
        cancel: Once it is set, importing the file ends with `CancelledError`.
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
        cancel: Cancel | None = None,
    ) -> None:
        self._folder, self._depends = Path(folder).resolve(), depends
        self._data_at_import = dependency_digests(depends, self._folder)
        self._file_function = load_function(reference, folder, cancel=cancel)
        super().__init__(self._file_function, fixed=fixed, measure=measure)

    def __getstate__(self) -> dict[str, Any]:
        # Default values may be instances of the user's classes, which plain pickle cannot take.
        return {name: value for name, value in vars(self).items() if name != "_defaults"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        super().__init__(self._file_function, fixed=self.fixed, measure=self.measure)

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        if self.function is not self._file_function:
            return super().evaluate(settings, seed=seed, measures=measures)
        wanted = None if measures is None else tuple(measures)
        return [self._evaluate_there(dict(setting), seed, wanted) for setting in settings]

    def close(self) -> None:
        """End the function's process. Another evaluation would start a new one."""
        self._file_function.close()

    def _evaluate_there(
        self, setting: Setting, seed: int, wanted: Collection[str] | None
    ) -> Outcome:
        """In the function's process, so that only the outcome has to travel."""
        fixed, measure = self.fixed, self.measure

        def work(function: Callable[..., Any]) -> Outcome:
            evaluator = FunctionEvaluator(function, fixed=fixed, measure=measure)
            return evaluator.evaluate([setting], seed=seed, measures=wanted)[0]

        try:
            outcome: Outcome = self._file_function.apply(work)
        except EvaluationError as error:
            return Failure(f"The model crashed. {error}", kind=FailureKind.CRASH)
        return outcome

    def enter_worker(self) -> None:
        # The worker is a process apart already, so the function needs no second one.
        super().__init__(self._file_function.import_here(), fixed=self.fixed, measure=self.measure)

    def fingerprint(self) -> str:
        # The file may read its data when it is imported, or at each call.
        data = [self._data_at_import, dependency_digests(self._depends, self._folder)]
        code = self._file_function.fingerprint()
        return f"python {digest(code, self.fixed, self.measure, data)}"
