import pytest

from robustline.models.transfer_line import TransferLine


def shortcuts(model, total, measure="throughput"):
    return model.shortcuts({}, measure, maximize=True, free={"buffers": range(total, total + 1)})


def test_on_an_unbalanced_line_it_is_near_the_best_split_and_beats_an_even_one():
    model = TransferLine(process_time=[0.4, 1, 1], mtbf=100, mttr=[1, 10, 10], buffers=6)
    (found,) = shortcuts(model, 12)
    every = [model.solve(buffers=(b, 12 - b)).value("throughput") for b in range(13)]
    ours = model.solve(**found.setting).value("throughput")
    assert (found.name, found.proven) == ("dynamic_programme", False)
    assert ours == pytest.approx(max(every), rel=0.005)
    assert ours > 1.03 * every[6]


@pytest.mark.parametrize("total", [0, 1, 100, 50_001])
@pytest.mark.parametrize("stations", [2, 5])
def test_the_whole_total_is_dealt(stations, total):
    model = TransferLine(
        stations=stations, processing="constant", process_time=1, mtbf=50, mttr=5, buffers=0
    )
    (found,) = shortcuts(model, total)
    assert (len(found.setting["buffers"]), sum(found.setting["buffers"])) == (stations - 1, total)


def test_it_is_offered_only_for_the_question_that_it_answers(seven):
    assert not shortcuts(seven, 20, "stock")
    assert not seven.shortcuts({}, "throughput", maximize=True, free={"buffers": range(20)})
    assert not shortcuts(TransferLine(stations=500, process_time=1, buffers=1), 5_000)
