"""Finding a model by its kind: one of ours, or one that another package registers."""

from collections.abc import Callable, Collection
from importlib.metadata import EntryPoint, entry_points

from robustline.models.columns import FLOW_LINE_HEADINGS
from robustline.models.errors import ModelError, suggestion
from robustline.models.evaluator import Evaluator

ENTRY_POINT_GROUP = "robustline.models"

BUILT_IN = {
    "transfer_line": "TransferLine",
    "inspection_loop": "InspectionLoop",
    "rework_line": "ReworkLine",
    "conwip_line": "ConwipLine",
    "pallet_loop": "PalletLoop",
    "flow_line": "FlowLine",
}

_GENERAL_KIND = "flow_line"
_GENERAL_INPUTS = frozenset(
    "process_time processing process_cv failure_rate mtbf repair_rate mttr repair repair_cv "
    "buffers total_buffer buffer_rule rule_shape machines feeds transit_time pallets crews "
    "defect_rate inspection_rate inspection_time scrap_share rework_time availability "
    "downtime_log parts_made time_unit".split()
)
"""What describes a line in the most general model. Listed, so that a message loads no numba."""
_SCRAP_COLUMNS = frozenset({"scrap_rate", "reject_rate", "yield", "first_pass_yield", "fpy"})


def other_model_hint(name: str) -> str:
    """A sentence that names the general model if it has this input, and else nothing."""
    if name not in _GENERAL_INPUTS:
        return ""
    return f'To use {name}, set kind = "{_GENERAL_KIND}".'


def column_hint(words: str, known: Collection[str]) -> str:
    """What to say of a station sheet's column that is none of the `known` ones."""
    names = (name for name, headings in FLOW_LINE_HEADINGS.items() if words in headings.aliases)
    name = next(names, words.replace(" ", "_"))
    is_general = FLOW_LINE_HEADINGS.keys() <= set(known)
    if name in _SCRAP_COLUMNS:
        kind = "" if is_general else f'set kind = "{_GENERAL_KIND}", and '
        return f"For parts that a station scraps, {kind}give defect_rate with inspection_rate 1."
    if is_general:
        return f"Give {name} once, under [model]." if name in _GENERAL_INPUTS else ""
    return other_model_hint(name)


def input_hint(name: str, known: Collection[str]) -> str:
    """What to say after "There is no such input", for a model that has the `known` ones."""
    return f"{other_model_hint(name)} {suggestion(name, known)}".strip()


def find_model(kind: str) -> Callable[..., Evaluator]:
    """The class or function that makes an evaluator of this kind from its fixed inputs.

    Args:
        kind: As under `[model]` in a study: a built-in model, or one that a package registers.

    Returns:
        What to call with the model's inputs, as keyword arguments.

    Raises:
        ModelError: There is no such kind. The message suggests one.

    Example:
        >>> find_model("transfer_line").__name__
        'TransferLine'
    """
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
