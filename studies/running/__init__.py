"""Users' own models as evaluators, and a store, workers and clusters for any evaluator."""

from robustline.studies.running.manager import Managed, managed
from robustline.studies.running.user_models.command import Command
from robustline.studies.running.user_models.file_function import load_function
from robustline.studies.running.user_models.python_file import PythonFile

__all__ = ["Command", "Managed", "PythonFile", "load_function", "managed"]
