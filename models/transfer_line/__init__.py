"""Unreliable stations in series, with finite buffers between them (Seo and Chung)."""

from robustline.models.transfer_line.model import TransferLine
from robustline.models.transfer_line.rules import apportion

__all__ = ["TransferLine", "apportion"]
