"""The errors that this package raises."""


class StudyError(ValueError):
    """A study file, sheet or option is not usable. The message names the place and the remedy."""


class StorageError(OSError):
    """Something could not be written. The message says what is safe and what to do."""


class EvaluationError(RuntimeError):
    """The model broke down on the one setting that was asked for."""
