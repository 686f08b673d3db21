import pytest

from robustline.studies.errors import StudyError
from robustline.studies.sheets.roles.confirmations import read_confirmation

EXPERIMENT = (
    "run,A,B,C,E,Force (N)|1,1,1,1,1,3.25|1,1,1,1,2,3.5|2,1,2,2,1,6.25|2,1,2,2,2,6.5"
    "|3,2,1,2,1,9.25|3,2,1,2,2,9.5|4,2,2,1,1,12.25|4,2,2,1,2,12.5"
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("force (N)|12,5|13", {"Force": [12.5, 13]}),
        ("Force 1,Force 2|12.5,13", {"Force": [12.5, 13]}),
        ("a,Lot,Force|2.0,7,12.5|,8,13", {"A": [2, 2], "Force": [12.5, 13]}),
    ],
)
def test_confirmation_readings_take_the_experiments_names(read, save, text, expected):
    like = read(EXPERIMENT)
    assert read_confirmation(save(text), like=like).to_dict("list") == expected


def test_confirmation_of_wide_and_ordinal_experiments(read, save):
    like = read("A,Trial 1,Trial 2|1,Good,Bad|1,Bad,Bad|2,Good,Good|2,Bad,Good", ordinal=True)
    for text in ("Trial 1,Trial 2,Trial 3|bad,good,good", "y|bad|good|good"):
        assert read_confirmation(save(text), like=like)["y"].tolist() == ["Bad", "Good", "Good"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Width|1|2", "Name them as in the experiment: Force"),
        ("Force (kN)|1|2", "in kN, but"),
        ("A,Force|3,1.5", "cell A2 .*not one of the planned levels"),
    ],
)
def test_a_confirmation_of_something_else_is_refused(read, save, text, message):
    like = read(EXPERIMENT)
    with pytest.raises(StudyError, match=message):
        read_confirmation(save(text), like=like)
