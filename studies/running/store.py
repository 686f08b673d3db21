"""The results store: one SQLite file that holds every outcome that was worth saving."""

import errno
import json
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from robustline.models import Evaluation, Failure, Outcome
from robustline.models.function import first_missing
from robustline.studies.errors import StorageError, StudyError
from robustline.studies.running.fingerprints import canonical, digest
from robustline.studies.running.workers.chunks import BatchRequest

FILE_NAME = "results.sqlite"
FORMAT = 1
APPLICATION_ID = int.from_bytes(b"RbLn")
LOCK_SECONDS = 60
"""How long another process's lock on the store is waited for."""
SYNC_SECONDS = 1.0
_SWITCH_SECONDS = 5
"""After this, a store that is too busy to start its write-ahead log goes on without one."""

_TABLE = """CREATE TABLE results (
    evaluator TEXT NOT NULL,
    seed INTEGER NOT NULL,
    setting TEXT NOT NULL,
    wanted TEXT NOT NULL,
    evaluation TEXT,
    failure TEXT,
    UNIQUE (evaluator, seed, setting, wanted)
)"""
_FIND = """SELECT wanted, evaluation FROM results
    WHERE evaluator = ? AND seed = ? AND setting = ? AND evaluation IS NOT NULL"""
# One process's failure must not replace another's result.
_SAVE = """INSERT INTO results VALUES (?, ?, ?, ?, ?, ?)
    ON CONFLICT (evaluator, seed, setting, wanted) DO UPDATE
    SET evaluation = excluded.evaluation, failure = excluded.failure
    WHERE excluded.evaluation IS NOT NULL OR evaluation IS NULL"""


class Store:
    """The saved outcomes of one evaluator. A setting is given as its `canonical` text."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.path = folder / FILE_NAME
        self._evaluator = digest(fingerprint)
        self._synced = 0.0
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            self._db = self._connect()
            try:
                self._prepare(with_log=True)
            except sqlite3.OperationalError as error:
                self._give_up_log(error)

    def find(self, settings: Iterable[str], request: BatchRequest) -> dict[str, Evaluation]:
        """The saved evaluations that have the measures wanted, by setting."""
        found = {}
        with self._explained(), self._transaction("BEGIN"):
            for setting in settings:
                rows = self._db.execute(_FIND, (self._evaluator, request.seed, setting))
                for wanted, text in rows.fetchall():
                    evaluation = _decode(text)
                    if evaluation and _serves(evaluation, json.loads(wanted), request.measures):
                        found[setting] = evaluation
                        break
        return found

    def save(self, outcomes: Iterable[tuple[str, Outcome]], request: BatchRequest) -> None:
        """Save all of the outcomes or, if that cannot be done, none."""
        wanted = canonical(None if request.measures is None else sorted(request.measures))
        rows = [
            (self._evaluator, request.seed, setting, wanted, *_encode(outcome))
            for setting, outcome in outcomes
        ]
        if not rows:
            return
        with self._explained():
            try:
                self._insert(rows)
            except sqlite3.OperationalError as error:
                self._give_up_log(error)
                self._insert(rows)

    def close(self) -> None:
        self._db.close()

    def _insert(self, rows: Sequence[tuple[Any, ...]]) -> None:
        with self._durable(), self._transaction("BEGIN IMMEDIATE"):
            self._db.executemany(_SAVE, rows)

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(
            self.path, timeout=LOCK_SECONDS, isolation_level=None, check_same_thread=False
        )

    def _prepare(self, *, with_log: bool) -> None:
        try:
            # An older store keeps its journal: if that is no log, then a log has failed here.
            if self._is_new() and self._create() and with_log:
                self._use_write_ahead_log()
            self._is_new()  # A log that does not work shows that only when it is next used.
        except BaseException:
            self._db.close()
            raise

    def _create(self) -> bool:
        """False if another process has come first."""
        with self._transaction("BEGIN IMMEDIATE"):
            if not self._is_new():
                return False
            self._db.execute(_TABLE)
            self._db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
        return True

    def _is_new(self) -> bool:
        """Whether the file is empty. Raises `StudyError` if it is not a store that we can read."""
        owner, version, tables = self._db.execute(
            "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if owner == version == tables == 0:
            return True
        if owner != APPLICATION_ID:
            raise self._not_a_store()
        if version > FORMAT:
            raise StudyError(
                f"{self.path} was written by a newer robustline: it has format {version}, and this "
                f"release reads up to {FORMAT}. It is untouched. Upgrade robustline, or choose "
                "another output folder.",
                file=self.path,
            )
        return False

    def _use_write_ahead_log(self) -> None:
        # This is the one statement for which SQLite does not wait out another process's lock.
        deadline = time.monotonic() + _SWITCH_SECONDS
        while time.monotonic() < deadline:
            try:
                self._db.execute("PRAGMA journal_mode = WAL").fetchall()
                return
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY:
                    raise
                time.sleep(0.01)

    def _give_up_log(self, error: sqlite3.OperationalError) -> None:
        """Go on with the rollback journal, unless the error has a cause that this cannot mend.

        The log needs shared memory and locks on it, which a network drive may not give. Results
        that are still in the log move into the store.
        """
        if _code(error) == sqlite3.SQLITE_BUSY or _lacks_room(error):
            raise error
        self._db.close()
        self._db = self._connect()
        with closing(self._db):
            # With the file to itself, SQLite can read a log without shared memory.
            self._db.execute("PRAGMA locking_mode = EXCLUSIVE").fetchall()
            self._is_new()  # A file that is not ours stays untouched.
            self._db.execute("PRAGMA journal_mode = DELETE").fetchall()
        self._db = self._connect()
        self._prepare(with_log=False)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        # Ctrl-C can strike between a BEGIN and the block that would undo it.
        self._db.rollback()
        self._db.execute(begin)
        with self._db:
            yield

    @contextmanager
    def _durable(self) -> Iterator[None]:
        """Every commit survives a kill. Waiting for the disk once a second covers a power cut."""
        due = time.monotonic() - self._synced > SYNC_SECONDS
        if due and not self._db.in_transaction:
            self._db.execute("PRAGMA synchronous = FULL")
        yield
        # With a rollback journal, a power cut could damage a store that does not wait each time.
        if due and self._db.execute("PRAGMA journal_mode").fetchall() == [("wal",)]:
            self._db.execute("PRAGMA synchronous = NORMAL")
            self._synced = time.monotonic()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, OSError) as error:
            if _code(error) in (
                sqlite3.SQLITE_NOTADB,
                sqlite3.SQLITE_CORRUPT,
                sqlite3.SQLITE_ERROR,
            ):
                raise self._not_a_store() from error
            raise StorageError(
                f"Results cannot be saved in {self.path}: {error}. Those saved so far are intact. "
                f"{_remedy(error)}, then run the study again to go on."
            ) from error

    def _not_a_store(self) -> StudyError:
        return StudyError(
            f"{self.path} is not a robustline results store, or it is damaged. It is untouched. "
            "Move it away, or choose another output folder.",
            file=self.path,
        )


def _remedy(error: Exception) -> str:
    if _code(error) == sqlite3.SQLITE_BUSY:
        return (
            "Wait for the other program that is using it or, if this is a network drive, choose "
            "an output folder on this computer"
        )
    if _lacks_room(error):
        return "If the disk is full, make room"
    return (
        "See that the folder may be written or, if it is on a network drive, choose an output "
        "folder on this computer"
    )


def _lacks_room(error: Exception) -> bool:
    # A quota or a limit on the size of files shows only as a write that fails.
    write_failed = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_IOERR_WRITE
    no_space = getattr(error, "errno", None) == errno.ENOSPC
    return _code(error) == sqlite3.SQLITE_FULL or write_failed or no_space


def _code(error: Exception) -> int:
    """SQLite's primary result code, which is the low byte of the extended one."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _serves(saved: Evaluation, asked: list[str] | None, wanted: Collection[str] | None) -> bool:
    if wanted is None:
        return asked is None
    return first_missing(wanted, saved.measures) is None


def _plain(value: Any) -> Any:
    if hasattr(value, "items"):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


_to_json = json.JSONEncoder(separators=(",", ":"), default=_plain).encode


def _encode(outcome: Outcome) -> tuple[str | None, str | None]:
    if isinstance(outcome, Failure):
        return None, outcome.cause.encode(errors="backslashreplace").decode()
    return _to_json(outcome.as_dict()), None


def _decode(text: str) -> Evaluation | None:
    """None for a row that has been spoiled, which is then evaluated again."""
    try:
        return Evaluation(**_frozen(json.loads(text)))
    except (TypeError, ValueError):
        return None


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
