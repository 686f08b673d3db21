import pytest
from scipy import stats

from robustline.models.outcomes import half_width


def test_half_widths_equal_scipy():
    samples = [1.0, 4.0, 2.0, 8.0]
    low, high = stats.ttest_1samp(samples, 0).confidence_interval()
    assert half_width(samples) == pytest.approx((high - low) / 2)
