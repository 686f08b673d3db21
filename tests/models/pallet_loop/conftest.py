import numpy as np
import pytest

from robustline.models.pallet_loop import PalletLoop


@pytest.fixture
def loop():
    """Table 1 of Han and Lim, at its best pallet count."""
    return PalletLoop(pallets=6, down_probability=0.1, defect_rate=0.1, buffers=[3, 4, 3])


@pytest.fixture
def random_inputs():
    """Small unequal loops, with some machines that never fail, never spoil or do not inspect."""

    def draw(seed, largest_buffer=2):
        rng = np.random.default_rng(seed)
        stations = rng.integers(2, 5)
        buffers = rng.integers(1, largest_buffer + 1, stations)
        return {
            "pallets": rng.integers(1, buffers.sum() + 1),
            "buffers": buffers,
            "down_probability": rng.choice([0, 0.05, 0.2, 0.5], stations),
            "defect_rate": rng.choice([0, 0.1, 0.3], stations),
            "inspects": rng.random(stations) < 0.7,
        }

    return draw
