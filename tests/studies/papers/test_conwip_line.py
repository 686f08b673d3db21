from collections import Counter

from robustline.studies.papers.conwip_line import compare


def test_all_but_seven_values_of_the_algorithm_agree_and_the_rest_are_explained():
    verdicts = Counter(("simulated" in found.figure, found.verdict) for found in compare())
    assert verdicts == {
        (False, "agrees"): 259,
        (False, "paper differs"): 7,
        (True, "paper differs"): 3,
    }
