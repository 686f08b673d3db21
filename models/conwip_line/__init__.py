"""A CONWIP line that makes to stock, with batch orders and limited backorders."""

from robustline.models.conwip_line.model import ConwipLine

__all__ = ["ConwipLine"]
