"""An external program as an evaluator."""

import errno
import json
import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from robustline.models import (
    Description,
    Evaluation,
    Evaluator,
    Failure,
    ModelError,
    Outcome,
    Setting,
)
from robustline.models.function import merge_inputs, read_measures, short_seed
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.running.fingerprints import (
    canonical,
    dependency_digests,
    digest,
    file_digest,
)
from robustline.studies.running.hooks import Placement, RunningHooks
from robustline.studies.running.limits import timed_out
from robustline.studies.running.process_control.children import Children, how_it_ended
from robustline.studies.running.user_models import windows_shell
from robustline.studies.running.user_models.arguments import Arguments
from robustline.studies.running.user_models.programs import is_program, uses_windows_shell
from robustline.studies.running.user_models.snapshot import Snapshot

WORKSPACE = "evaluations"
STDOUT, STDERR = "stdout.txt", "stderr.txt"
MAX_LINE_BYTES = 2**20  # Room for a JSON object with tens of thousands of measures.
MAX_QUOTED_LENGTH = 200


class Command(Evaluator, RunningHooks):
    """Runs a program once for each setting, without a shell, in a new working folder.

    The last line that it prints is a JSON object of measures, or one number.

    Args:
        arguments: The program and its arguments. `{name}` stands for an input, and `{seed}` for a
            seed below 2**32. A command without `{seed}` is taken to be exact.
        folder: Where paths start from.
        fixed: Inputs that every setting shares, unless it gives them itself.
        measure: The name of the measure, where the program prints one number.
        timeout: Seconds after which a run is ended, along with its children.
        depends: Files or folders that the results depend on, beyond those that `arguments` name.

    Attributes:
        workspace: Where the working folders are kept. With None, each is deleted after its run.
    """

    placement = Placement.OWN_PROGRAM

    def __init__(
        self,
        arguments: Sequence[str],
        *,
        folder: Path,
        fixed: Setting | None = None,
        measure: str = "y",
        timeout: float | None = None,
        depends: Sequence[str | Path] = (),
    ) -> None:
        # Here, because every worker process imports this module and has no use for pydantic.
        from robustline.studies.running.options import check_option

        self.folder = Path(folder).resolve()
        self.fixed = dict(fixed or {})
        self.measure = measure
        self.timeout: float | None = check_option("timeout", timeout)
        self.workspace: Path | None = None
        self._arguments = Arguments(arguments, self.folder)
        self._depends = depends
        self._children = Children()
        dependency_digests(depends, self.folder)

    def describe(self, setting: Setting) -> Description:
        inputs = merge_inputs(self.fixed, setting, {})
        self._arguments.check(inputs)
        seeded = self._arguments.takes_seed
        return Description(inputs=inputs, exact=not seeded, random=seeded and "seed" not in inputs)

    def fingerprint(self) -> str:
        files = [_content(path) for path in self._arguments.files(self.fixed)]
        data = dependency_digests(self._depends, self.folder)
        return f"command {digest(self._arguments.written, self.fixed, self.measure, files, data)}"

    def evaluate(
        self, settings: Sequence[Setting], *, seed: int, measures: Collection[str] | None = None
    ) -> list[Outcome]:
        return [self._evaluate(setting, short_seed(seed), measures) for setting in settings]

    def identify(self, settings: Sequence[Setting]) -> list[str]:
        """The settings as text, with a hash of any file that a level names."""
        covered, content = set(self._arguments.files(self.fixed)), cache(_content)
        keys = []
        for setting in settings:
            named = self._arguments.files({**self.fixed, **setting})
            files = [content(path) for path in named if path not in covered]
            keys.append(canonical([setting, files] if files else setting))
        return keys

    @contextmanager
    def saving_in(self, folder: Path) -> Iterator[None]:
        before, self.workspace = self.workspace, folder / WORKSPACE
        try:
            yield
        finally:
            self.workspace = before

    def stop(self) -> None:
        self._children.end_all()

    def _evaluate(self, setting: Setting, seed: int, wanted: Collection[str] | None) -> Outcome:
        try:
            description = self.describe(setting)
        except ModelError as error:
            return Failure.refusal(error)
        inputs = {"seed": seed, **description.inputs}
        arguments = self._arguments.fill(inputs)
        with self._working_folder(inputs, arguments) as place:
            failure = self._run(arguments, place)
            _check_room(place.parent)
            measures = failure or self._read(place, wanted)
            if isinstance(measures, Failure):
                return replace(measures, cause=measures.cause + self._evidence(place))
        return Evaluation(measures=measures, method="command", exact=description.exact)

    @contextmanager
    def _working_folder(self, inputs: Setting, arguments: list[str]) -> Iterator[Path]:
        """A new folder for every attempt, so that none can read what another left behind."""
        workspace = self.workspace
        if workspace and uses_windows_shell(arguments[0]):
            workspace = workspace if windows_shell.can_work_in(workspace) else None
        try:
            if workspace:
                workspace.mkdir(parents=True, exist_ok=True)
            place = Path(tempfile.mkdtemp(prefix=f"{digest(inputs)[:8]}-", dir=workspace))
            try:
                record = canonical({"inputs": inputs, "arguments": arguments})
                for name, text in {"command.json": record, STDOUT: "", STDERR: ""}.items():
                    (place / name).write_text(text, encoding="utf-8")
                self._bring_files(inputs, place)
                yield place
            finally:
                if not workspace:
                    shutil.rmtree(place, ignore_errors=True)
        except OSError as error:
            raise StorageError(
                f"The command's working folder in {workspace or tempfile.gettempdir()} cannot "
                f"be written: {error.strerror}. Results saved so far are intact. Make room or "
                "choose another folder, then run the study again to go on."
            ) from error

    def _bring_files(self, inputs: Setting, place: Path) -> None:
        """A level is passed as it is, so a file that it names must be in the working folder."""
        for value in inputs.values():
            if not isinstance(value, str) or Path(value).anchor or ".." in Path(value).parts:
                continue
            source, link = self.folder / value, place / value
            if os.path.isfile(source) and not link.exists():  # noqa: PTH113 (a level is any text)
                link.parent.mkdir(parents=True, exist_ok=True)
                try:
                    link.symlink_to(source)
                except OSError:  # Windows allows links to few users.
                    shutil.copy(source, link)

    def _run(self, arguments: list[str], place: Path) -> Failure | None:
        with (place / STDOUT).open("wb") as out, (place / STDERR).open("wb") as err:
            try:
                process = self._children.start(
                    arguments, cwd=place, stdin=subprocess.DEVNULL, stdout=out, stderr=err
                )
            except (OSError, ValueError) as error:
                script = getattr(error, "errno", None) == errno.ENOEXEC
                hint = " Put a script's interpreter first." if script else ""
                return Failure(f"The command could not be started: {error}.{hint}")
        # Popen.wait polls when it is given a time limit, which would slow down quick commands.
        waiting = threading.Thread(target=process.wait, daemon=True)
        try:
            waiting.start()
            waiting.join(self.timeout)
            if self.timeout and waiting.is_alive():
                return timed_out(self.timeout)
        finally:
            self._children.end(process)
        status = process.returncode
        return Failure(f"The command {how_it_ended(status)}.") if status else None

    def _read(self, place: Path, wanted: Collection[str] | None) -> dict[str, Any] | Failure:
        line = _last_line(place / STDOUT)
        if not line:
            return Failure("The command printed nothing.")
        for parse in (json.loads, float):
            with suppress(ValueError, RecursionError):
                return read_measures(parse(line), self.measure, wanted)
        return Failure(
            f"The command's last line is {line[:MAX_QUOTED_LENGTH]!r}, "
            "not one number or a JSON object of measures."
        )

    def _evidence(self, place: Path) -> str:
        complaint = _last_line(place / STDERR)[:MAX_QUOTED_LENGTH]
        said = f" Its last message was {complaint!r}." if complaint else ""
        return said + (f" Its output is in {place}." if place.parent == self.workspace else "")


def _check_room(folder: Path) -> None:
    """A program may not notice a full disk, and its last line may then be cut short."""
    usage = shutil.disk_usage(folder)
    if usage.total and not usage.free:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def _content(path: Path) -> str:
    if path.suffix == ".py":
        return Snapshot.read(path, path.parent).digest()
    try:
        return file_digest(path)
    except StudyError:
        if not is_program(path):
            raise
    # A program may be one that can be run but not read, like those from the Microsoft Store.
    status = path.stat()
    return digest(status.st_size, status.st_mtime_ns)


def _last_line(path: Path) -> str:
    """The last line that is not blank, read from the end, for a log may be huge."""
    try:
        with path.open("rb") as file:
            skipped = file.seek(max(0, path.stat().st_size - MAX_LINE_BYTES))
            lines = file.read(MAX_LINE_BYTES).rstrip().splitlines() or [b""]
    except FileNotFoundError:  # The program has tidied its working folder.
        return ""
    # The end of an overlong line must not pass for a number.
    cut = "..." if skipped and len(lines) == 1 else ""
    return cut + lines[-1].decode("utf-8-sig", errors="replace").strip()
