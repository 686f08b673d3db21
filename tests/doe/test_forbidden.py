from itertools import product

import numpy as np

from robustline.doe import Forbidden

LEVELS = {"heat": (1, 2, 3), "gate": ("edge", "fan"), "speed": (0.5, 1.0)}


def test_a_setting_is_forbidden_only_with_every_level_of_one_combination():
    forbidden = Forbidden([{"heat": 3, "gate": "fan"}, {"heat": 1, "day": "Mon"}])
    assert {"heat": 3.0, "gate": "fan", "speed": 1} in forbidden
    assert {"heat": 3, "gate": "edge"} not in forbidden
    assert {"heat": 1, "gate": "fan"} not in forbidden
    assert forbidden
    assert not Forbidden()


def test_the_mask_agrees_with_single_settings_in_any_shape():
    forbidden = Forbidden(
        [{"gate": "fan", "heat": 3}, {"speed": 1, "heat": 1}, {"heat": 9}, {"day": "Mon"}]
    )
    codes = np.moveaxis(np.indices((3, 2, 2)), 0, -1)
    settings = [dict(zip(LEVELS, row, strict=True)) for row in product(*LEVELS.values())]
    mask = forbidden.mask(LEVELS, codes)
    assert mask.shape == (3, 2, 2)
    assert mask.ravel().tolist() == [setting in forbidden for setting in settings]
    assert mask.sum() == 4
