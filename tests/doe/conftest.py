import json

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def published(reference):
    """Loads a published data set: its table, and its notes with their checks."""

    def load(name):
        folder = reference / "data" / "regression"
        notes = json.loads((folder / f"{name}.json").read_text("utf-8"))
        return pd.read_csv(folder / f"{name}.csv"), notes

    return load


@pytest.fixture
def agree():
    """Compares our figures with every check of a data set, in order. None skips a check."""

    def compare(notes, *ours):
        for check, own in zip(notes["checks"], ours, strict=True):
            if own is not None:
                wanted = check["published" if check["agrees"] else "recomputed"]
                assert np.shape(own) == np.shape(wanted)
                misses = np.abs(np.subtract(own, wanted))
                assert (misses <= check["tolerance"]).all(), (check["what"], own)

    return compare
