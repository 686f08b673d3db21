import json

import numpy as np
import pytest

from robustline.models.conwip_line import ConwipLine

SYMBOLS = {
    "FP": "stock",
    "BP": "backorders",
    "F": "fill_rate",
    "SL": "service_level",
    "Pb": "backorder_probability",
    "W": "wait",
    "Wb": "backorder_wait",
}


@pytest.fixture(scope="session")
def published(reference):
    """Each row of Park and Lee's Tables 2 to 5, with its line, and its measures by our names."""
    tables = json.loads((reference / "models/conwip_line.json").read_text(encoding="utf-8"))
    rows = [row | {"table": table["table"]} for table in tables["tables"] for row in table["rows"]]
    for row in rows:
        given = row["input"]
        first, second, probability = zip(*given["stations"], strict=True)
        row["measures"] = {SYMBOLS[symbol]: value for symbol, value in row["measures"].items()}
        row["line"] = ConwipLine(
            cards=given["K"],
            backorder_limit=given["B"],
            order_rate=given["lam"],
            order_sizes=given["g"],
            phase1_rate=first,
            phase2_rate=second,
            phase2_probability=probability,
        )
    return rows


@pytest.fixture
def line():
    """Table 2 of Park and Lee, at an order rate of 0.7."""
    return ConwipLine(
        stations=3,
        cards=10,
        backorder_limit=10,
        order_rate=0.7,
        order_sizes=[0.5, 0.5],
        phase1_rate=2,
        phase2_rate=2,
        phase2_probability=0.3,
    )


@pytest.fixture
def random_inputs():
    """Small unequal lines, with phases that never or always follow, and gaps in the order sizes."""

    def draw(seed):
        rng = np.random.default_rng(seed)
        stations = rng.integers(1, 4)
        sizes = np.append(rng.choice([0, 1, 2], rng.integers(0, 5)), 1)
        return {
            "cards": rng.integers(1, 5),
            "backorder_limit": rng.integers(0, 4),
            "order_rate": rng.uniform(0.1, 0.6),
            "order_sizes": sizes / sizes.sum(),
            "phase1_rate": rng.uniform(1, 4, stations),
            "phase2_rate": rng.uniform(0.5, 4, stations),
            "phase2_probability": rng.choice([0, 0.2, 0.6, 1], stations),
        }

    return draw
