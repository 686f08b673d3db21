import pytest

from robustline.models.transfer_line import TransferLine


@pytest.fixture
def validation():
    """Seo and Chung's Table 5."""
    return TransferLine(
        process_time=1, failure_rate=[0.03, 0.04, 0.03], repair_rate=[0.05, 0.06, 0.05], buffers=8
    )


@pytest.fixture
def seven():
    """Seo and Chung's Table 18."""
    return TransferLine(
        process_time=[0.9, 1, 1.05, 1.1, 1.075, 0.95, 0.925],
        failure_rate=[0.008, 0.006, 0.005, 0.004, 0.005, 0.006, 0.008],
        repair_rate=[0.019, 0.024, 0.028, 0.036, 0.028, 0.024, 0.019],
        buffers=29,
    )


@pytest.fixture
def random_line():
    def make(rng, stations, buffers, **fixed):
        mttr, availability = rng.uniform(5, 50, stations), rng.uniform(0.8, 0.98, stations)
        return TransferLine(
            process_time=rng.uniform(0.7, 1.3, stations),
            mttr=mttr,
            mtbf=mttr * availability / (1 - availability),
            buffers=rng.integers(*buffers, stations - 1, endpoint=True),
            **fixed,
        )

    return make
