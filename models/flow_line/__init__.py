"""A line with parallel machines, assembly, transit, scrap, crews and pallets together."""

from robustline.models.flow_line.model import FlowLine

__all__ = ["FlowLine"]
