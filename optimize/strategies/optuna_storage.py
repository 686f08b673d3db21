"""Creating and saving Optuna's studies, without changing the logging of the host program."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import BaseStorage, RDBStorage
from optuna.trial import TrialState

STUDY_NAME = "robustline"

# For another process that is saving its trials in the same file.
_WAIT_SECONDS = 60

# A logger's list of filters must not change while another search is logging through it.
_CREATING = threading.Lock()
# Each search restores a logger's level after Optuna has set it.
_SAVING = threading.Lock()


def create_quietly(storage: BaseStorage, **options: Any) -> optuna.Study:
    """Create a study without Optuna's log message about it, the only one that a search causes.

    Optuna's verbosity belongs to the whole process. A filter can silence this thread alone.
    """
    logger = logging.getLogger(type(storage).__module__)
    this_thread = threading.get_ident()

    def is_from_another_thread(record: logging.LogRecord) -> bool:
        return threading.get_ident() != this_thread

    with _CREATING:
        logger.addFilter(is_from_another_thread)
        try:
            return optuna.create_study(storage=storage, **options)
        finally:
            logger.removeFilter(is_from_another_thread)


def save_trials(study: optuna.Study, path: Path) -> None:
    """Write a study's finished trials to an SQLite file, in place of an earlier search's."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with _SAVING, _open_storage(path) as storage:
        if STUDY_NAME in optuna.get_all_study_names(storage):
            optuna.delete_study(study_name=STUDY_NAME, storage=storage)
        saved = create_quietly(storage, study_name=STUDY_NAME, directions=study.directions)
        saved.add_trials(study.get_trials(states=(TrialState.COMPLETE, TrialState.PRUNED)))


@contextmanager
def _open_storage(path: Path) -> Iterator[RDBStorage]:
    alembic_logger = logging.getLogger("alembic")
    level = alembic_logger.level
    with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS)) as connection:
        # The lock lasts until the file is closed, so that two processes cannot mix their trials.
        connection.executescript("BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; COMMIT;")
        # Optuna commits after every value, and would spend most of its time on the disk.
        connection.execute("PRAGMA synchronous = OFF")
        try:
            storage = RDBStorage("sqlite://", engine_kwargs={"creator": lambda: connection})
        finally:
            alembic_logger.setLevel(level)  # Optuna sets it whenever it opens a database.
        try:
            yield storage
        finally:
            storage.remove_session()
            storage.engine.dispose()
