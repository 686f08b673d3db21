"""Batch production with inspection and rework: unit cost, batch size and inspection plan."""

from robustline.models.rework_line.model import ReworkLine
from robustline.models.rework_line.plans import Plan
from robustline.models.rework_line.policies import PolicyComparison, best_plan, compare_policies

__all__ = ["Plan", "PolicyComparison", "ReworkLine", "best_plan", "compare_policies"]
