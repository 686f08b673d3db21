"""Closed lines with sampling inspection and rework: throughput, outgoing quality and profit."""

from robustline.models.inspection_loop.model import InspectionLoop, evaluate_inspection_rates

__all__ = ["InspectionLoop", "evaluate_inspection_rates"]
