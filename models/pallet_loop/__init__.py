"""A ring of unreliable machines with a fixed number of pallets, and scrap found by inspection."""

from robustline.models.pallet_loop.model import PalletLoop

__all__ = ["PalletLoop"]
