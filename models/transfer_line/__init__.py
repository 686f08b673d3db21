"""Unreliable stations in series, with finite buffers between them (Seo and Chung)."""

from robustline.models.transfer_line.buffer_design.procedure import (
    BufferDesign,
    DesignStep,
    design_buffers,
)
from robustline.models.transfer_line.model import TransferLine
from robustline.models.transfer_line.rules import apportion

__all__ = ["BufferDesign", "DesignStep", "TransferLine", "apportion", "design_buffers"]
