"""Finding a model by its kind: one of ours, or one that another package registers."""

from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points

from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import Evaluator

ENTRY_POINT_GROUP = "robustline.models"

BUILT_IN = {
    "transfer_line": "TransferLine",
    "inspection_loop": "InspectionLoop",
    "rework_line": "ReworkLine",
    "conwip_line": "ConwipLine",
    "pallet_loop": "PalletLoop",
}


def find_model(kind: str) -> Callable[..., Evaluator]:
    """The class or function that makes an evaluator of this kind from its fixed inputs."""
    if kind in BUILT_IN:
        entry = EntryPoint(kind, f"robustline.models.{kind}:{BUILT_IN[kind]}", ENTRY_POINT_GROUP)
    else:
        installed = {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
        if kind not in installed:
            hint = suggestion(kind, [*BUILT_IN, *installed])
            raise ModelError(f"There is no model of kind {kind!r}. {hint}", key="kind")
        entry = installed[kind]
    factory: Callable[..., Evaluator] = entry.load()
    return factory
