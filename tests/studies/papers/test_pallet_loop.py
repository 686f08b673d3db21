from robustline.studies.papers.pallet_loop import compare


def test_only_simulated_values_differ_and_they_are_explained():
    comparisons = compare()
    assert sum("calculated" in found.figure for found in comparisons) == 13
    for found in comparisons:
        explained = "simulated" in found.figure and found.verdict == "paper differs"
        assert found.verdict == "agrees" or explained, found.figure
