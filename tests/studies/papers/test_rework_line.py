from robustline.studies.papers import rework_line


def test_all_75_printed_costs_are_reproduced_and_each_difference_has_a_reason():
    comparisons = rework_line.compare()
    costs = [item.verdict for item in comparisons if item.figure.endswith(": unit_cost")]
    assert costs == ["agrees"] * 75
    assert [item.verdict for item in comparisons if item.verdict != "agrees"] == [
        "paper differs"
    ] * 4
