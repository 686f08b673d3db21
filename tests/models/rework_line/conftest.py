import numpy as np
import pytest

from robustline.models.rework_line import ReworkLine


@pytest.fixture
def example():
    """The ten equal stages of Shin, Han and Jeong."""
    return {
        "stations": 10,
        "setup_cost": 2,
        "production_rate": 60,
        "rework_rate": 75,
        "production_cost": 10,
        "inspection_speed": 180,
        "inspection_cost": 1,
        "holding_input": 0.4,
        "holding_rework": 0.6,
        "holding_output": 0.5,
        "defect_rate": 0.1,
    }


@pytest.fixture
def unequal():
    return ReworkLine(
        setup_cost=[3, 1.5, 4, 2, 2.5, 1, 5, 2],
        production_rate=[60, 45, 80, 50, 70, 40, 90, 55],
        rework_rate=[70, 60, 85, 65, 90, 50, 100, 60],
        production_cost=[10, 14, 8, 12, 20, 9, 15, 11],
        inspection_speed=[180, 150, 240, 160, 200, 120, 260, 170],
        inspection_cost=[12, 30, 8, 25, 10, 40, 15, 20],
        holding_input=[0.30, 0.35, 0.40, 0.45, 0.50, 0.55, 0.60, 0.65],
        holding_rework=[0.50, 0.55, 0.60, 0.65, 0.70, 0.75, 0.80, 0.85],
        holding_output=[0.35, 0.40, 0.45, 0.50, 0.55, 0.60, 0.65, 0.70],
        defect_rate=[0.02, 0.08, 0.03, 0.12, 0.01, 0.06, 0.04, 0.09],
    )


@pytest.fixture
def random_line(example):
    def draw(seed, stages):
        rng = np.random.default_rng(seed)
        line = {name: value * rng.lognormal(0, 0.7, stages) for name, value in example.items()}
        line["setup_cost"] *= 10 ** rng.uniform(-1, 3)
        line["inspection_cost"] *= 10 ** rng.uniform(1, 2.5)
        line["defect_rate"] = rng.choice(
            [0, 0.02, 0.1, 0.3, 1], stages, p=[0.2, 0.3, 0.3, 0.15, 0.05]
        )
        return line | {"stations": stages}

    return draw
