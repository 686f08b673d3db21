from robustline.studies.papers import inspection_loop


def test_every_printed_figure_and_optimum_is_reproduced():
    comparisons = inspection_loop.compare()
    assert len(comparisons) == 54
    assert [item for item in comparisons if item.verdict != "agrees"] == []
