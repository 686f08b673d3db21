import pytest

from robustline.models.transfer_line import TransferLine


@pytest.mark.parametrize(
    ("changes", "precision"),
    [
        ({"mtbf": 2_000, "mttr": 200}, 0.004),
        ({"mtbf": 1_000, "mttr": 100, "buffers": 100, "processing": "constant"}, 0.002),
        ({"mtbf": 5_000, "mttr": 500, "repair": "lognormal", "repair_cv": 1.5}, 0.01),
        ({"mtbf": 300, "mttr": 100, "process_time": [0.5, 1, 0.5]}, 0.003),
        ({"mtbf": 20, "mttr": 2}, 0.001),
    ],
)
def test_the_cost_of_a_precision_is_that_of_the_run_length_it_leads_to(changes, precision):
    line = {"process_time": [1, 1, 1], "buffers": 5, "method": "simulation", "parts": 20_000}
    model = TransferLine(**line | changes)
    (result,) = model.evaluate([{"precision": precision}], seed=1, measures=["throughput"])
    foreseen = model.describe({"precision": precision}).seconds
    needed = model.describe({"parts": result.details["parts"]}).seconds
    # Run lengths double, and the pilot run that chooses one is itself random.
    assert needed / 4.5 < foreseen < 4.5 * needed


def test_a_precision_that_needs_about_the_longest_run_is_not_taken_for_a_quick_one():
    model = TransferLine(process_time=[1] * 3, buffers=10, mtbf=10_000, mttr=2_000)
    longest = model.describe({"method": "simulation", "parts": 10**9}).seconds
    assert model.describe({"method": "simulation", "precision": 5e-4}).seconds == longest


def test_a_search_with_time_to_spare_gets_a_run_length_that_is_allowed():
    model = TransferLine(process_time=[1, 1], buffers=3, method="simulation")
    assert model.describe(model.screening({}, 3_600)).inputs["parts"] == 10**9
